package ledger

import (
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"

	"sweeperd/store"
	"sweeperd/sweeper/audit"
	"sweeperd/sweeper/lifecycle"
)

// SettingHead holds the signed head of the ledger's own chain: a signature, a space, and a head in JSON.
const SettingHead = "ledger_head"

// ErrOwnChain means that the ledger's own chain has been changed, so that nothing it says can be trusted.
var ErrOwnChain = errors.New("the ledger's own chain does not verify")

// Entry is a row of the ledger's own chain. That chain records what decides erasures and belongs to no
// subject, such as the policy, the pins and the pause. Its rows are never erased, so they hold nothing personal.
type Entry struct {
	Kind string
	// Name is the processor or rule that the entry is about. It is empty for a kind that has no such thing.
	Name string
	// Operator is the person who decided this, if one did.
	Operator string
	// Note is free text, such as an operator's reason. Only its keyed digest is stored.
	Note string
	// Data is stored as JSON. Its numbers must be whole, and below 2^53.
	Data any
}

// Recorded is an entry as it was read back.
type Recorded struct {
	No       int64           `json:"no"`
	At       lifecycle.Time  `json:"at"`
	Kind     string          `json:"kind"`
	Name     string          `json:"name,omitempty"`
	Actor    string          `json:"actor,omitempty"`
	Operator string          `json:"operator,omitempty"`
	Data     json.RawMessage `json:"data,omitempty"`
	// Row is the whole signed row.
	Row audit.Link `json:"row"`
}

// Decode reads the entry's data into a value. It leaves the value as it is if there is no data.
func (r *Recorded) Decode(into any) error {
	if len(r.Data) == 0 {
		return nil
	}
	if err := json.Unmarshal(r.Data, into); err != nil {
		return fmt.Errorf("row %d of the ledger's own chain cannot be read: %w", r.No, err)
	}
	return nil
}

// position names one row of the chain.
type position struct {
	No   int64  `json:"no"`
	HMAC string `json:"hmac"`
}

// head says where the chain ends, and which row is the newest of each kind and name. It is signed, so
// the present state can be trusted without reading the chain, and rows cannot be cut from its end unnoticed.
type head struct {
	Last   position            `json:"last"`
	Length int                 `json:"length"`
	Newest map[string]position `json:"newest"`
}

func topic(kind, name string) string { return kind + " " + name }

func readHead(tx *store.Tx) (*head, error) {
	stored, err := tx.Setting(SettingHead)
	if err != nil {
		return nil, err
	}
	signature, text, _ := strings.Cut(stored, " ")
	h := &head{}
	if !tx.Keys().HeadSigned(text, signature) || json.Unmarshal([]byte(text), h) != nil {
		return nil, fmt.Errorf("%w: the record of its end is missing or has been changed", ErrOwnChain)
	}
	return h, nil
}

func (h *head) write(tx *store.Tx) error {
	text, err := json.Marshal(h)
	if err != nil {
		return err
	}
	return tx.Set(SettingHead, tx.Keys().SignHead(string(text))+" "+string(text))
}

// add signs a row as the next of the chain, and stores it with the new head.
func (h *head) add(tx *store.Tx, row *audit.Row) error {
	link, err := tx.Keys().SignOwn(row, h.Last.HMAC)
	if err != nil {
		return err
	}
	h.Last = position{No: h.Last.No + 1, HMAC: link.HMAC}
	h.Length++
	h.Newest[topic(row.Accessor.Kind, row.Meta.Scope)] = h.Last
	if err := tx.AddOwnRow(h.Last.No, link); err != nil {
		return err
	}
	return h.write(tx)
}

// newest reads the newest row of a topic, or returns nil if there is none.
func (h *head) newest(tx *store.Tx, topic string) (*Recorded, error) {
	at, found := h.Newest[topic]
	if !found {
		return nil, nil
	}
	link, err := tx.OwnRow(at.No)
	if err != nil {
		return nil, err
	}
	if link.HMAC != at.HMAC || !tx.Keys().Authentic(link) {
		return nil, fmt.Errorf("%w: row %d is missing or has been changed", ErrOwnChain, at.No)
	}
	return readRecorded(at.No, link)
}

func readRecorded(no int64, link audit.Link) (*Recorded, error) {
	row, err := link.Row()
	if err != nil {
		return nil, err
	}
	return &Recorded{
		No: no, At: lifecycle.At(audit.ParseTimestamp(row.TS)), Kind: row.Accessor.Kind, Name: row.Meta.Scope,
		Actor: row.Meta.Actor, Operator: strings.Join(row.Meta.Names, ", "), Data: json.RawMessage(row.Meta.After), Row: link,
	}, nil
}

func (e *Entry) row(keys *audit.Keyring, by Origin, now lifecycle.Time) (*audit.Row, error) {
	row := &audit.Row{
		TS: audit.Timestamp(now.Std()), Result: lifecycle.ResultRecorded,
		Accessor: audit.Accessor{Kind: e.Kind, TraceID: cmp.Or(by.TraceID, by.Run)},
		Meta:     audit.Meta{Actor: by.Name, BatchID: by.Run, Scope: e.Name},
	}
	if e.Operator != "" {
		row.Meta.Names = []string{e.Operator}
	}
	if e.Note != "" {
		row.Meta.NoteDigest = keys.NoteDigest("", e.Note)
	}
	if e.Data == nil {
		return row, nil
	}
	data, err := json.Marshal(e.Data)
	row.Meta.After = data
	return row, err
}

// Append adds an entry to the ledger's own chain. It commits with the rest of the change.
func (c *Change) Append(entry Entry) error { return Append(c.Tx, c.By, c.Env.Now, entry) }

// Append adds an entry to the ledger's own chain in a write transaction. A caller that decides what
// to append by what Latest returns must call tx.LockOwnChain before it reads.
func Append(tx *store.Tx, by Origin, now lifecycle.Time, entry Entry) error {
	if err := tx.LockOwnChain(); err != nil {
		return err
	}
	h, err := readHead(tx)
	if err != nil {
		return err
	}
	row, err := entry.row(tx.Keys(), by, now)
	if err != nil {
		return err
	}
	return h.add(tx, row)
}

// Latest returns the newest entry of a kind and name, or nil if there is none. Its cost does not grow
// with the chain. If that entry has been changed or removed, the error is ErrOwnChain.
func Latest(tx *store.Tx, kind, name string) (*Recorded, error) {
	h, err := readHead(tx)
	if err != nil {
		return nil, err
	}
	return h.newest(tx, topic(kind, name))
}

// LatestOfKind returns the newest entry of a kind for each name.
func LatestOfKind(tx *store.Tx, kind string) (map[string]*Recorded, error) {
	h, err := readHead(tx)
	if err != nil {
		return nil, err
	}
	entries := map[string]*Recorded{}
	for _, key := range slices.Sorted(maps.Keys(h.Newest)) {
		name, ofKind := strings.CutPrefix(key, topic(kind, ""))
		if !ofKind {
			continue
		}
		entries[name], err = h.newest(tx, key)
		if err != nil {
			return nil, err
		}
	}
	return entries, nil
}

// latestData reads the data of the newest entry of a kind and name. With no entry, it is the zero value.
func latestData[T any](tx *store.Tx, kind, name string) (data T, err error) {
	entry, err := Latest(tx, kind, name)
	if err != nil || entry == nil {
		return data, err
	}
	err = entry.Decode(&data)
	return data, err
}

// History lists the entries of the given kinds, or with none given all entries, oldest first. It
// leaves out a row whose signature is wrong. CheckOwnChain reports such rows, and missing ones.
func History(tx *store.Tx, kinds ...string) ([]Recorded, error) {
	entries := []Recorded{}
	err := tx.OwnRows(func(no int64, link audit.Link) error {
		wanted := len(kinds) == 0 || slices.Contains(kinds, link.Kind())
		if !wanted || !tx.Keys().Authentic(link) {
			return nil
		}
		entry, err := readRecorded(no, link)
		if err == nil {
			entries = append(entries, *entry)
		}
		return err
	})
	return entries, err
}
