package audit

// IdentifierDigest is the keyed digest of an identifier's value. It leaves out the subject, so that
// two subjects with one value can be found. It never enters an audit row.
func (k *Keyring) IdentifierDigest(name, value string) string {
	return k.digest.hex("\x00identifier\x00", name, "\x00", value)
}
