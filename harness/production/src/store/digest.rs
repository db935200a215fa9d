//! The digest by which stored content is identified.

use sha2::{Digest, Sha256};

/// Returns the SHA-256 of `content` as 64 lower-case hexadecimal digits.
pub(crate) fn sha256_hex(content: &str) -> String {
    Sha256::digest(content)
        .iter()
        .map(|byte| format!("{byte:02x}"))
        .collect()
}

#[cfg(test)]
mod tests {
    use super::sha256_hex;

    #[test]
    fn the_digest_is_sha_256_in_lower_case_hexadecimal() {
        // The expected value is the output of `printf abc | sha256sum`.
        assert_eq!(
            sha256_hex("abc"),
            "ba7816bf8f01cfea414140de5dae2223b00361a396177a9cb410ff61f20015ad"
        );
    }
}
