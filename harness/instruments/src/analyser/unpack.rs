//! Turns an analyser's raw bytes into samples.
//!
//! A sample is 1, 2 or 4 bytes wide, depending on the device, and the stream does not say which.
//! Its length does not always tell either: some devices send more samples than were requested, and
//! some end a capture early. The width is the first of these that applies:
//!
//! 1. The width that an earlier capture established.
//! 2. The width at which the stream has exactly the requested number of samples. That number must
//!    be odd. If it were 1000, say, a capture of two-byte samples that ended halfway would have
//!    1000 bytes, and would look like a whole capture of one-byte samples.
//! 3. The width that the content suggests. See [`infer_width_from_content`].
//! 4. The largest width for which there are enough bytes. This is reached only if all the bytes
//!    are equal, so it is not remembered for later captures.

/// The possible widths of a sample, in bytes.
const SAMPLE_WIDTHS: [usize; 3] = [1, 2, 4];
/// The widest sample, in bytes.
pub(super) const MAX_SAMPLE_WIDTH: usize = 4;

/// Unpacks the captures of one analyser, and remembers the width of its samples.
#[derive(Default)]
pub(super) struct SampleUnpacker {
    /// The number of bytes in a sample, once a capture has established it.
    known_width: Option<usize>,
}

impl SampleUnpacker {
    /// Returns the first `count` samples, or `None` if there are fewer. `count` must be odd.
    ///
    /// Only the lowest 16 channels of a sample are kept.
    pub(super) fn unpack(&mut self, bytes: &[u8], count: usize) -> Option<Vec<u16>> {
        if self.known_width.is_none() {
            let exact_width = SAMPLE_WIDTHS
                .into_iter()
                .find(|width| bytes.len() == width * count);
            self.known_width = exact_width.or_else(|| infer_width_from_content(bytes));
        }
        let width = match self.known_width {
            Some(width) => width,
            None => SAMPLE_WIDTHS
                .into_iter()
                .rfind(|width| bytes.len() >= width * count)?,
        };
        let requested_bytes = bytes.get(..width * count)?;
        Some(requested_bytes.chunks(width).map(low_16_channels).collect())
    }
}

fn low_16_channels(sample: &[u8]) -> u16 {
    u16::from_le_bytes([sample[0], sample.get(1).copied().unwrap_or(0)])
}

/// Infers the sample width from how the bytes repeat. Returns `None` if they are all equal.
///
/// The signals change much more slowly than they are sampled, so a byte usually equals the same
/// byte of the next sample. For each candidate width `w`, this counts the bytes that differ from
/// the byte `w` places later. Too small a `w` compares different channels, and gives a large count.
/// Twice the true width sees each edge twice, and gives double the true count.
///
/// The result is the smallest width whose count is at most 1.5 times the lowest count. That factor
/// is an engineering choice, halfway between a tie and double, which favours the narrower width.
fn infer_width_from_content(bytes: &[u8]) -> Option<usize> {
    let difference_counts = SAMPLE_WIDTHS.map(|width| count_differences(bytes, width));
    let all_bytes_equal = difference_counts[0] == 0;
    if all_bytes_equal {
        return None;
    }
    let lowest = *difference_counts.iter().min()?;
    let index = difference_counts
        .iter()
        .position(|count| *count <= lowest + lowest / 2)?;
    Some(SAMPLE_WIDTHS[index])
}

/// Counts the bytes that differ from the byte `distance` places later.
fn count_differences(bytes: &[u8], distance: usize) -> usize {
    bytes
        .iter()
        .zip(bytes.iter().skip(distance))
        .filter(|(earlier, later)| earlier != later)
        .count()
}

#[cfg(test)]
mod tests {
    use super::*;
    use rstest::rstest;

    const REQUESTED: usize = 1001;

    #[rstest]
    fn a_clock_is_unpacked_at_any_width_however_many_extra_samples_follow(
        #[values(1, 2, 4)] width: usize,
        #[values(1001, 1024, 2048, 4096, 20_000)] samples_sent: usize,
        #[values(0x00, 0xFF)] unused_channels: u8,
        #[values(3, 50)] half_period: usize,
    ) {
        let level_at = |index: usize| (index / half_period % 2) as u8;
        let mut bytes = Vec::new();
        for index in 0..samples_sent {
            let sample = [
                level_at(index),
                unused_channels,
                unused_channels,
                unused_channels,
            ];
            bytes.extend(&sample[..width]);
        }

        let samples = SampleUnpacker::default().unpack(&bytes, REQUESTED).unwrap();
        assert_eq!(samples.len(), REQUESTED);
        for (index, sample) in samples.iter().enumerate() {
            assert_eq!(*sample as u8, level_at(index), "sample {index}");
        }

        let short_capture = &bytes[..width * 700];
        assert_eq!(
            SampleUnpacker::default().unpack(short_capture, REQUESTED),
            None
        );
    }

    #[test]
    fn a_short_capture_of_a_constant_level_is_rejected_once_the_width_is_known() {
        let mut unpacker = SampleUnpacker {
            known_width: Some(2),
        };
        assert_eq!(unpacker.unpack(&[0; 1400], REQUESTED), None);
    }
}
