package audit

import (
	"crypto/hmac"
	"crypto/sha256"
)

// SignOwn signs a row of the ledger's own chain. That chain uses the digest key, which is never
// rotated, so that the loss of an old key for rows cannot stop the whole ledger.
func (k *Keyring) SignOwn(row *Row, prev string) (Link, error) { return k.Sign(row, digestKeyID, prev) }

// SignHead signs the text that describes the end of the ledger's own chain.
func (k *Keyring) SignHead(head string) string { return k.digest.hex("\x00head\x00", head) }

// HeadSigned reports whether the signature is the one that SignHead gives.
func (k *Keyring) HeadSigned(head, signature string) bool {
	return hmac.Equal([]byte(k.SignHead(head)), []byte(signature))
}

// RecordDigest is the keyed digest of one encoded record of a subject's state.
func (k *Keyring) RecordDigest(record []byte) [sha256.Size]byte {
	return k.digest.sum("\x00record\x00", string(record))
}

// SignedFingerprint takes the place of DigestFingerprint in a ledger whose state is signed. Neither can be
// worked out from the other, so nobody without the key can make such a ledger pass for an unsigned one.
func (k *Keyring) SignedFingerprint() string { return k.digest.hex("\x00fingerprint\x00\x00signed") }
