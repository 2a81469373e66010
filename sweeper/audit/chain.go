package audit

import (
	"cmp"
	"crypto/sha256"
	"encoding/hex"
	"fmt"
	"hash"
	"strings"

	"github.com/go-json-experiment/json/jsontext"
)

// KindAccepted is the kind of the row in which an operator accepts a broken chain.
const KindAccepted = "chain_accepted"

const subjectPrefix = `},"candidate_id":`

// Sign fills in the fixed members of the row and signs it as the successor of the row whose HMAC is prev. prev
// is empty for the first row of a chain.
func (k *Keyring) Sign(row *Row, keyID, prev string) (Link, error) {
	key, err := k.key(keyID)
	if err != nil {
		return Link{}, err
	}
	row.Schema = schema
	row.Accessor.Daemon = daemon
	row.KeyID = keyID
	row.Prev = cmp.Or(prev, Genesis)
	body, err := row.canonical()
	if err != nil {
		return Link{}, fmt.Errorf("cannot encode a %s row: %w", row.Accessor.Kind, err)
	}
	link := Link{Body: string(body)}
	link.HMAC = key.hex(row.Prev, link.Body)
	return link, nil
}

// Break says why a chain does not verify.
type Break struct {
	Row        int    `json:"row,omitempty"` // from 1; zero for the chain as a whole
	Reason     string `json:"reason"`
	MissingKey string `json:"missing_key,omitempty"` // set if the row could not be checked because this key is missing
}

func (b *Break) Error() string {
	if b.Row == 0 {
		return b.Reason
	}
	return fmt.Sprintf("row %d %s", b.Row, b.Reason)
}

// Chain verifies one subject's rows as they stream by.
type Chain struct {
	keys    *Keyring
	subject string // the JSON text that names the subject in each of its rows
	length  int
	root    string

	first    *Break // the first break in the chain
	standing *Break // the first break that no operator has accepted
	// damaged hashes the last good HMAC and every row from the first break on. Those rows need a hash of
	// their own, because their HMACs no longer prove what they contain.
	damaged hash.Hash
}

// NewChain returns a verifier that expects the subject's first row next.
func (k *Keyring) NewChain(subject string) *Chain {
	quoted, _ := jsontext.AppendQuote([]byte(subjectPrefix), subject) // an id that is not valid UTF-8 matches no row
	return &Chain{keys: k, subject: string(quoted), root: Genesis}
}

// Add takes the next row and reports whether it verifies.
func (c *Chain) Add(link Link) bool {
	c.length++
	prev := c.root
	if strings.HasPrefix(link.Body, kindPrefix+KindAccepted+`"`) && c.accepts(link) {
		if named := link.prev(); named != prev {
			c.fail(&Break{Row: c.length, Reason: "follows a row that is missing"})
			prev = named
		}
		c.standing = nil
	}
	broken := c.judge(link, prev)
	if broken != nil {
		c.fail(broken)
	}
	if c.damaged != nil {
		fmt.Fprintf(c.damaged, "%d:%s%d:%s", len(link.Body), link.Body, len(link.HMAC), link.HMAC)
	}
	c.root = link.HMAC
	return broken == nil
}

// accepts reports whether the row is a valid acceptance of the rows before it. It is if it carries their
// present digest. It is also if the chain has no break at all, which happens when a key that was missing at
// the time of the acceptance has been restored.
func (c *Chain) accepts(link Link) bool {
	prev := link.prev()
	if c.judge(link, prev) != nil {
		return false
	}
	intact := c.first == nil && prev == c.root
	return intact || link.code(`"accepted_digest":"`) == c.Digest()
}

// judge checks one row as the successor of prev. It returns nil if the row is right.
func (c *Chain) judge(link Link, prev string) *Break {
	id := link.keyID()
	key, err := c.keys.key(id)
	switch {
	case err != nil && !isKeyID(id):
		return &Break{Row: c.length, Reason: "has been changed"}
	case err != nil:
		return &Break{Row: c.length, Reason: "cannot be checked: " + err.Error(), MissingKey: id}
	case !key.signed(prev, link):
		if key.signed(link.prev(), link) {
			return &Break{Row: c.length, Reason: "does not follow the row before it: a row was removed, inserted or moved"}
		}
		return &Break{Row: c.length, Reason: "has been changed"}
	case !strings.HasPrefix(link.Body[max(0, strings.Index(link.Body, subjectPrefix)):], c.subject):
		return &Break{Row: c.length, Reason: "belongs to another subject"}
	}
	return nil
}

func (c *Chain) fail(broken *Break) {
	if c.first == nil {
		c.first = broken
		c.damaged = sha256.New()
		c.damaged.Write([]byte(c.root))
	}
	// A row that is proven wrong matters more than one that cannot be checked.
	if c.first.MissingKey != "" && broken.MissingKey == "" {
		c.first = broken
	}
	if c.standing == nil || c.standing.MissingKey != "" && broken.MissingKey == "" {
		c.standing = broken
	}
}

// Digest fingerprints the rows so far. An acceptance carries it, so a later change to them is a new break.
func (c *Chain) Digest() string {
	if c.damaged == nil {
		sum := sha256.Sum256([]byte(c.root))
		return hex.EncodeToString(sum[:])
	}
	return hex.EncodeToString(c.damaged.Sum(nil))
}

// Len is the number of rows so far.
func (c *Chain) Len() int { return c.length }

// End compares the chain with the length and root that the ledger recorded. It returns the first
// break, and the first that no operator has accepted. Both are nil for a chain that verifies.
func (c *Chain) End(length int, root string) (first, standing *Break) {
	if c.length != length || c.root != cmp.Or(root, Genesis) {
		end := &Break{Reason: fmt.Sprintf("the chain has %d rows and does not end as the ledger recorded, at row %d", c.length, length)}
		return cmp.Or(c.first, end), cmp.Or(c.standing, end)
	}
	return c.first, c.standing
}

// Authentic reports whether a row's HMAC is right, whatever the row's place.
func (k *Keyring) Authentic(link Link) bool {
	key, err := k.key(link.keyID())
	return err == nil && key.signed(link.prev(), link)
}
