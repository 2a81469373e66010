package ledger

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"

	"sweeperd/store"
	"sweeperd/sweeper/audit"
	"sweeperd/sweeper/internal/trail"
	"sweeperd/sweeper/lifecycle"
)

// settingRekeying is set from the moment that lost keys are replaced until every subject has been taken over.
const settingRekeying = "rekeying"

const kindKeysLost = "keys_lost"

var errRekeying = errors.New("the replacement of the lost keys was interrupted; run sweeperd keys rotate --lost again")

// Rekeying is the result of replacing lost keys.
type Rekeying struct {
	KeyID     string `json:"key_id"`
	PublicKey string `json:"public_key"`
	// DigestKeyLost is false if only keys for rows were lost.
	DigestKeyLost bool `json:"digest_key_lost"`
	// Accepted counts the subjects whose records were accepted as they stand.
	Accepted int `json:"accepted"`
	// StillBroken counts the subjects with a break that the loss does not explain. They are not erased.
	StillBroken int `json:"still_broken"`
}

// rekeyingMark is signed, so that an edit of the ledger cannot pass for an interrupted replacement.
func (l *Ledger) rekeyingMark(digestKeyLost bool) string {
	return l.Keys.NoteDigest("", fmt.Sprint(settingRekeying, digestKeyLost))
}

// withAdviceOnLoss adds to the error for a key that is missing or damaged what can be done without it.
func withAdviceOnLoss(err error) error {
	if errors.Is(err, fs.ErrPermission) {
		return err
	}
	return fmt.Errorf("%w. If no backup has it, sweeperd hold list --without-keys still works, and sweeperd keys rotate --lost goes on with new keys", err)
}

func refuseWhileRekeying(tx *store.Tx) error {
	mark, err := tx.Setting(settingRekeying)
	if err == nil && mark != "" {
		return errRekeying
	}
	return err
}

// KeyLoss is an operator's decision to go on without the lost keys.
type KeyLoss struct {
	By           Caller
	Name, Reason string
	// IdentifierDigest computes the digest of an identifier's value with the present keys.
	IdentifierDigest func(name, value string) string
}

// ReplaceLostKeys makes new keys, and accepts the ledger as it stands in the name of an operator. It leaves
// erasing paused. If it is interrupted, the ledger does not open until it has been called again.
func (l *Ledger) ReplaceLostKeys(ctx context.Context, loss KeyLoss) (*Rekeying, error) {
	r := &Rekeying{}
	if err := l.Store.Write(ctx, func(tx *store.Tx) error { return l.startRekeying(tx, r) }); err != nil {
		return nil, err
	}
	if err := os.Remove(l.rekeyingFile()); err != nil && !errors.Is(err, fs.ErrNotExist) {
		return nil, err
	}
	// With a new digest key, this signs every subject's state and the pins again, and continues the ledger's own chain.
	if err := l.Upgrade(ctx); err != nil {
		return nil, err
	}
	var counted string // the first subject of the last batch, which is passed again after a conflict
	var before Rekeying
	err := l.eachSpan(ctx, func(tx *store.Tx, ids []string) error {
		if len(ids) > 0 && ids[0] != counted {
			counted = ids[0]
			before = *r
		}
		*r = before
		c := &Change{Tx: tx, ledger: l, By: Origin{Caller: loss.By}, Env: l.Env(l.Now()), keyID: r.KeyID}
		return c.takeOver(ids, r, loss)
	})
	if err != nil {
		return nil, err
	}
	return r, l.Store.Write(ctx, func(tx *store.Tx) error { return l.finishRekeying(tx, r, loss) })
}

// startRekeying makes the keys that are missing, unless an interrupted call has made them.
func (l *Ledger) startRekeying(tx *store.Tx, r *Rekeying) error {
	_, err := os.Stat(DigestKeyFile(l.KeyDir))
	missingDigestKey := errors.Is(err, fs.ErrNotExist)
	if err := store.MakeDirs(l.KeyDir, 0o700, l.Location); err != nil {
		return &SetupError{Err: err}
	}
	if missingDigestKey {
		if err := os.WriteFile(l.rekeyingFile(), nil, 0o600); err != nil {
			return &SetupError{Err: err}
		}
	}
	l.Keys, err = audit.CreateKeyring(l.KeyDir)
	if err != nil {
		return &SetupError{Err: err}
	}
	l.Store.UseKeys(l.Keys)
	known, knownErr := l.HasDigestKey(tx)
	mark, markErr := tx.Setting(settingRekeying)
	oldKey, keyErr := tx.Setting(SettingKeyID)
	oldPublicKey, err := tx.Setting(SettingSigningKey)
	if err := errors.Join(knownErr, markErr, keyErr, err); err != nil {
		return err
	}
	_, missing := l.Keys.Fingerprint(oldKey)
	r.DigestKeyLost = !known
	switch {
	case mark == l.rekeyingMark(true), mark == l.rekeyingMark(false):
		r.DigestKeyLost = mark == l.rekeyingMark(true)
		r.KeyID = oldKey
		r.PublicKey = oldPublicKey
		return nil
	case !known && !missingDigestKey && !l.madeByRekeying():
		return Invalid("the keys in %s are not this ledger's; correct audit_keys, or move them away if this ledger's own are lost", l.KeyDir)
	case known && missing == nil:
		return Invalid("the keys in %s open this ledger, so they are not lost; for an old key that is missing, use sweeperd chain accept", l.KeyDir)
	}

	if err := l.Keys.RestorePublicKey(oldPublicKey); err != nil {
		return err
	}
	r.KeyID, err = l.UseNewKey(tx)
	if err != nil {
		return err
	}
	r.PublicKey, err = l.UseNewSigningKey(tx)
	if err != nil {
		return err
	}
	return tx.Set(settingRekeying, l.rekeyingMark(r.DigestKeyLost))
}

// rekeyingFile lies beside a new digest key until the ledger has recorded that key. After an interruption, it
// tells such a key from one that belongs to another ledger.
func (l *Ledger) rekeyingFile() string { return filepath.Join(l.KeyDir, ".rekeying") }

func (l *Ledger) madeByRekeying() bool {
	_, err := os.Stat(l.rekeyingFile())
	return err == nil
}

// takeOver brings subjects under the new keys. It accepts only what the loss explains: a subject that was known
// to be broken, or that can still be shown to be, stays broken.
func (c *Change) takeOver(ids []string, r *Rekeying, loss KeyLoss) error {
	subjects, err := c.Load(ids)
	if err != nil {
		return err
	}
	examined, err := trail.Examine(c.ledger.Keys, c.Tx, subjects, nil)
	if err != nil {
		return err
	}
	texts, err := c.Texts(digestedTexts(subjects))
	if err != nil {
		return err
	}
	for _, s := range subjects {
		x := examined[s.ID]
		// With the digest key, the state can be checked. Without it, only an earlier finding is left.
		damaged := !c.StateSigned(s.ID) || r.DigestKeyLost && s.ChainBroken || x.Standing != nil && x.Standing.MissingKey == ""
		changed := r.DigestKeyLost && loss.digestAgain(c.ledger.Keys, s, texts)
		switch {
		case damaged:
			s.ChainBroken = true
			r.StillBroken++
		case changed || x.Standing != nil:
			c.Accepted = x.Chain().Digest()
			s.ChainLength = x.Chain().Len()
			s.AcceptBreak(c.Env, loss.Name, loss.Reason)
			r.Accepted++
		}
		if err := c.SaveSubject(s); err != nil {
			return err
		}
	}
	return nil
}

// digestedTexts lists the personal texts of which the subjects' records hold a keyed digest.
func digestedTexts(subjects []*lifecycle.Subject) (ids []int64) {
	for _, s := range subjects {
		for _, item := range s.Items {
			ids = append(ids, item.Ref.ID)
		}
		for _, found := range s.Found {
			ids = append(ids, found.Ref.ID)
		}
		for _, identifier := range s.Identifiers {
			ids = append(ids, identifier.Value.ID)
		}
	}
	return ids
}

// digestAgain computes a subject's digests with the present key, and reports whether any has changed. Shared
// refs are found by digest, so an item with an old digest would no longer protect its ref.
func (loss KeyLoss) digestAgain(keys *audit.Keyring, s *lifecycle.Subject, texts map[int64]string) (changed bool) {
	replace := func(digest *string, with string) {
		changed = changed || *digest != with
		*digest = with
	}
	for i := range s.Items {
		if item := &s.Items[i]; !item.Ref.Cleared && texts[item.Ref.ID] != "" {
			replace(&item.Digest, keys.ItemDigest(item.Processor, texts[item.Ref.ID]))
		}
	}
	renewed := map[string]string{} // the identifiers' new digests, by their old ones
	for i := range s.Identifiers {
		if identifier := &s.Identifiers[i]; identifier.Usable() {
			digest := loss.IdentifierDigest(identifier.Name, texts[identifier.Value.ID])
			renewed[identifier.Digest] = digest
			replace(&identifier.Digest, digest)
		}
	}
	for i := range s.Found {
		if found := &s.Found[i]; !found.Ref.Cleared {
			replace(&found.Digest, keys.FoundDigest(s.ID, texts[found.Ref.ID]))
			replace(&found.Via, cmp.Or(renewed[found.Via], found.Via))
		}
	}
	return changed
}

// finishRekeying puts the loss on record, pauses, and lets the ledger open again.
func (l *Ledger) finishRekeying(tx *store.Tx, r *Rekeying, loss KeyLoss) error {
	entry := Entry{Kind: kindKeysLost, Operator: loss.Name, Note: loss.Reason, Data: r}
	if err := Append(tx, Origin{Caller: loss.By}, l.Now(), entry); err != nil {
		return err
	}
	pause := &Pause{At: l.Now(), By: loss.Name, Reason: "lost audit keys were replaced, and the ledger was accepted as it stood; compare the holds with your own records"}
	earlier, err := storedPause(tx)
	if err != nil {
		return err
	}
	if earlier != nil {
		pause.Reason += fmt.Sprintf("; %s had already paused erasing: %s", earlier.By, earlier.Reason)
	}
	if err := WritePause(tx, pause); err != nil {
		return err
	}
	return tx.Unset(settingRekeying)
}
