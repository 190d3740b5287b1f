//go:build e2e

package e2e

import (
	"crypto/ecdsa"
	"crypto/elliptic"
	"crypto/rand"
	"crypto/sha256"
	"crypto/tls"
	"crypto/x509"
	"crypto/x509/pkix"
	"encoding/base64"
	"encoding/pem"
	"fmt"
	"math/big"
	"net/http"
	"strings"
	"testing"
	"time"
)

// All certificates of the suite have one key, which the browser is told to trust.
var tlsKey, _ = ecdsa.GenerateKey(elliptic.P256(), rand.Reader)

func certificate(serial int64) string {
	template := &x509.Certificate{
		SerialNumber: big.NewInt(serial), Subject: pkix.Name{CommonName: "localhost"}, DNSNames: []string{"localhost"},
		NotBefore: time.Now().Add(-time.Hour), NotAfter: time.Now().Add(24 * time.Hour), IsCA: true, BasicConstraintsValid: true,
	}
	der, _ := x509.CreateCertificate(rand.Reader, template, template, tlsKey.Public(), tlsKey)
	return string(pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: der}))
}

var (
	firstCertificate, renewedCertificate = certificate(1), certificate(2)
	trusted                              = x509.NewCertPool()
)

// trustTheSuitesKey returns the flag for Chromium.
func trustTheSuitesKey() string {
	trusted.AppendCertsFromPEM([]byte(firstCertificate + renewedCertificate))
	http.DefaultTransport.(*http.Transport).TLSClientConfig = &tls.Config{RootCAs: trusted}
	der, _ := x509.MarshalPKIXPublicKey(tlsKey.Public())
	sum := sha256.Sum256(der)
	return "--ignore-certificate-errors-spki-list=" + base64.StdEncoding.EncodeToString(sum[:])
}

// inProduction sets a directory up as docs/production.md says.
func inProduction(t *testing.T, env ...string) *process {
	das := newProcess(t, env...)
	der, err := x509.MarshalPKCS8PrivateKey(tlsKey)
	must(t, err)
	das.write("key.pem", string(pem.EncodeToMemory(&pem.Block{Type: "PRIVATE KEY", Bytes: der})))
	das.write("cert.pem", firstCertificate)
	das.write("keys", das.mustRun("keygen")+"\n")
	das.write("roster.json", `[{"email": "`+admin+`", "role": "admin"}, {"email": "`+dev+`", "claims": {"plan": "pro"}}]`)
	das.write(".env", fmt.Sprintf("DAS_MODE=production\nDAS_PUBLIC_URL=https://localhost:%d\n", das.port)+
		"DAS_TLS_CERT=cert.pem\nDAS_TLS_KEY=key.pem\nDAS_SIGNING_KEY_COMMAND=cat keys\n")
	return das
}

func TestARenewedCertificateIsServedWithoutARestart(t *testing.T) {
	t.Parallel()
	das := inProduction(t).start()
	serial := func() int64 {
		conn, err := tls.Dial("tcp", loopback(das.port), &tls.Config{RootCAs: trusted, ServerName: "localhost"})
		must(t, err)
		defer conn.Close()
		return conn.ConnectionState().PeerCertificates[0].SerialNumber.Int64()
	}
	das.write("cert.pem", "half of a fi")
	eventually(t, func() bool { return strings.Contains(das.log(), "reading the TLS certificate failed") }, true)
	same(t, serial(), 1)
	das.write("cert.pem", renewedCertificate)
	eventually(t, serial, 2)
}
