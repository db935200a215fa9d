//! TLS to a PostgreSQL server.

use super::StoreErrorKind;
use rustls::{
    ClientConfig, DigitallySignedStruct, Error, RootCertStore, SignatureScheme,
    client::danger::{HandshakeSignatureValid, ServerCertVerified, ServerCertVerifier},
    crypto::{self, WebPkiSupportedAlgorithms},
    pki_types::{CertificateDer, ServerName, UnixTime, pem::PemObject},
};
use std::sync::Arc;
use tokio_postgres_rustls::MakeRustlsConnect;

/// Whose word is taken for who the server is.
pub(super) enum Trust {
    /// As in PostgreSQL's own clients, `prefer` and `require` encrypt without checking.
    Anyone,
    System,
    File(String),
}

impl Trust {
    pub(super) fn connector(&self) -> Result<MakeRustlsConnect, StoreErrorKind> {
        #[allow(
            deprecated,
            reason = "ring lacks post-quantum key exchange, but builds in seconds with any C compiler"
        )]
        let provider = Arc::new(crypto::ring::default_provider());
        let unchecked = Arc::new(Unchecked(provider.signature_verification_algorithms));
        let builder =
            ClientConfig::builder_with_provider(provider).with_safe_default_protocol_versions();
        let builder = builder.expect("ring has the default versions");
        let (certificates, place) = match self {
            Self::Anyone => {
                let config = builder
                    .dangerous()
                    .with_custom_certificate_verifier(unchecked);
                return Ok(MakeRustlsConnect::new(config.with_no_client_auth()));
            }
            Self::System => (
                rustls_native_certs::load_native_certs().certs,
                "the system's roots",
            ),
            Self::File(path) => (
                CertificateDer::pem_file_iter(path)
                    .into_iter()
                    .flatten()
                    .map_while(Result::ok)
                    .collect(),
                &**path,
            ),
        };
        let mut roots = RootCertStore::empty();
        match roots.add_parsable_certificates(certificates) {
            (0, _) => Err(StoreErrorKind::NoRoots(place.to_owned())),
            _ => Ok(MakeRustlsConnect::new(
                builder.with_root_certificates(roots).with_no_client_auth(),
            )),
        }
    }
}

/// Takes any certificate whose key the server holds.
#[derive(Debug)]
struct Unchecked(WebPkiSupportedAlgorithms);

impl ServerCertVerifier for Unchecked {
    fn verify_server_cert(
        &self,
        _: &CertificateDer<'_>,
        _: &[CertificateDer<'_>],
        _: &ServerName<'_>,
        _: &[u8],
        _: UnixTime,
    ) -> Result<ServerCertVerified, Error> {
        Ok(ServerCertVerified::assertion())
    }

    fn verify_tls12_signature(
        &self,
        message: &[u8],
        certificate: &CertificateDer<'_>,
        signature: &DigitallySignedStruct,
    ) -> Result<HandshakeSignatureValid, Error> {
        crypto::verify_tls12_signature(message, certificate, signature, &self.0)
    }

    fn verify_tls13_signature(
        &self,
        message: &[u8],
        certificate: &CertificateDer<'_>,
        signature: &DigitallySignedStruct,
    ) -> Result<HandshakeSignatureValid, Error> {
        crypto::verify_tls13_signature(message, certificate, signature, &self.0)
    }

    fn supported_verify_schemes(&self) -> Vec<SignatureScheme> {
        self.0.supported_schemes()
    }
}
