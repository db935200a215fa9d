//! TLS for the connection to a PostgreSQL server.

use super::error::StoreErrorKind;
use rustls::{
    ClientConfig, DigitallySignedStruct, Error, RootCertStore, SignatureScheme,
    client::danger::{HandshakeSignatureValid, ServerCertVerified, ServerCertVerifier},
    crypto::{self, WebPkiSupportedAlgorithms},
    pki_types::{CertificateDer, ServerName, UnixTime, pem::PemObject},
};
use std::sync::Arc;
use tokio_postgres_rustls::MakeRustlsConnect;

/// How the server's certificate is checked.
#[derive(Debug, PartialEq, Eq)]
pub(super) enum CertificateCheck {
    /// Any certificate is accepted, so the connection is encrypted but the server is not
    /// authenticated. PostgreSQL's own clients do the same for `sslmode=prefer` and `require`.
    Disabled,
    /// The certificate must come from one of the operating system's root certificates.
    SystemRoots,
    /// The certificate must come from one of the root certificates in the PEM file at this path.
    RootsInFile(String),
}

impl CertificateCheck {
    /// Returns a TLS connector that applies this check.
    pub(super) fn tls_connector(&self) -> Result<MakeRustlsConnect, StoreErrorKind> {
        #[allow(
            deprecated,
            reason = "ring lacks post-quantum key exchange, \
                      but builds in seconds with any C compiler"
        )]
        let provider = Arc::new(crypto::ring::default_provider());
        let algorithms = provider.signature_verification_algorithms;
        let builder = ClientConfig::builder_with_provider(provider)
            .with_safe_default_protocol_versions()
            .expect("ring supports the default protocol versions");
        let builder = match self {
            Self::Disabled => {
                let verifier = Arc::new(AcceptAnyCertificate { algorithms });
                builder
                    .dangerous()
                    .with_custom_certificate_verifier(verifier)
            }
            Self::SystemRoots => {
                let certificates = rustls_native_certs::load_native_certs().certs;
                builder.with_root_certificates(root_store(certificates, "the system's roots")?)
            }
            Self::RootsInFile(path) => {
                builder.with_root_certificates(root_store(read_pem_file(path), path)?)
            }
        };
        Ok(MakeRustlsConnect::new(builder.with_no_client_auth()))
    }
}

/// Returns the certificates in a PEM file, up to the first one that cannot be read.
fn read_pem_file(path: &str) -> Vec<CertificateDer<'static>> {
    match CertificateDer::pem_file_iter(path) {
        Ok(certificates) => certificates.map_while(Result::ok).collect(),
        Err(_) => Vec::new(),
    }
}

/// Collects root certificates, and fails if none is usable. `origin` names them in that error.
fn root_store(
    certificates: Vec<CertificateDer<'static>>,
    origin: &str,
) -> Result<RootCertStore, StoreErrorKind> {
    let mut roots = RootCertStore::empty();
    let (added, _ignored) = roots.add_parsable_certificates(certificates);
    if added == 0 {
        return Err(StoreErrorKind::NoRootCertificates(origin.to_owned()));
    }
    Ok(roots)
}

/// A verifier that accepts any certificate. It still checks the handshake's signatures, which prove
/// that the server holds the certificate's private key.
#[derive(Debug)]
struct AcceptAnyCertificate {
    algorithms: WebPkiSupportedAlgorithms,
}

impl ServerCertVerifier for AcceptAnyCertificate {
    fn verify_server_cert(
        &self,
        _end_entity: &CertificateDer<'_>,
        _intermediates: &[CertificateDer<'_>],
        _server_name: &ServerName<'_>,
        _ocsp_response: &[u8],
        _now: UnixTime,
    ) -> Result<ServerCertVerified, Error> {
        Ok(ServerCertVerified::assertion())
    }

    fn verify_tls12_signature(
        &self,
        message: &[u8],
        certificate: &CertificateDer<'_>,
        signature: &DigitallySignedStruct,
    ) -> Result<HandshakeSignatureValid, Error> {
        crypto::verify_tls12_signature(message, certificate, signature, &self.algorithms)
    }

    fn verify_tls13_signature(
        &self,
        message: &[u8],
        certificate: &CertificateDer<'_>,
        signature: &DigitallySignedStruct,
    ) -> Result<HandshakeSignatureValid, Error> {
        crypto::verify_tls13_signature(message, certificate, signature, &self.algorithms)
    }

    fn supported_verify_schemes(&self) -> Vec<SignatureScheme> {
        self.algorithms.supported_schemes()
    }
}
