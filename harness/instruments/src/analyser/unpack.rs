//! A stream of bytes into samples. Nothing in it says how many bytes each has, and some drivers send more
//! samples than were asked for.

const WIDTHS: [usize; 3] = [1, 2, 4];

/// The width at which the stream changes least, unless it is the same at all. Read too narrow, one sample's
/// bytes differ from each other all the time.
fn by_content(bytes: &[u8]) -> Option<usize> {
    let changes = WIDTHS.map(|width| {
        bytes
            .iter()
            .zip(bytes.iter().skip(width))
            .filter(|(a, b)| a != b)
            .count()
    });
    let least = *changes.iter().min()?;
    WIDTHS
        .into_iter()
        .zip(changes)
        .find(|(_, count)| *count <= least + least / 2)
        .filter(|_| changes[0] > 0)
        .map(|(width, _)| width)
}

/// `count` is odd, so that half a capture cannot pass for a whole one at half the width. `known` is what
/// earlier captures showed. `None` if there are too few.
pub(super) fn samples(bytes: &[u8], count: usize, known: &mut Option<usize>) -> Option<Vec<u16>> {
    let exact = WIDTHS
        .into_iter()
        .find(|width| bytes.len() == width * count);
    *known = known.or(exact).or_else(|| by_content(bytes));
    let width = known.or(WIDTHS
        .into_iter()
        .rfind(|width| bytes.len() >= width * count))?;
    let sample = |bytes: &[u8]| u16::from_le_bytes([bytes[0], bytes.get(1).copied().unwrap_or(0)]);
    Some(
        bytes
            .get(..width * count)?
            .chunks(width)
            .map(sample)
            .collect(),
    )
}

#[cfg(test)]
mod tests {
    use super::*;
    use rstest::rstest;

    #[rstest]
    fn a_clock_is_read_at_any_width_however_many_samples_follow(
        #[values(1, 2, 4)] width: usize,
        #[values(1001, 1024, 2048, 4096, 20_000)] sent: usize,
        #[values(0x00, 0xFF)] unused: u8,
        #[values(3, 50)] half: usize,
    ) {
        let level = |at: usize| (at / half % 2) as u8;
        let bytes: Vec<u8> = (0..sent)
            .flat_map(|at| [level(at), unused, unused, unused].into_iter().take(width))
            .collect();
        let read = samples(&bytes, 1001, &mut None).unwrap();
        assert!(
            read.len() == 1001
                && read
                    .iter()
                    .zip(0..)
                    .all(|(sample, at)| *sample as u8 == level(at))
        );
        assert_eq!(samples(&bytes[..width * 700], 1001, &mut None), None);
    }

    #[test]
    fn a_short_capture_of_silence_is_no_stopped_clock() {
        assert_eq!(samples(&[0; 1400], 1001, &mut Some(2)), None);
    }
}
