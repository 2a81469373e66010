package lifecycle

import "slices"

// Holding is one item, of any subject, that names a certain piece of data.
type Holding struct {
	Subject  string
	State    ItemState
	Origin   string
	Unlisted string
	// Held is true if the item is live or retained, and a hold covers it.
	Held bool
}

// Holders are all that name one piece of data, through any processor that reaches it.
type Holders struct {
	Items []Holding
	// Unusable is true if a source's row that cannot be used lists the data.
	Unusable bool
	// HeldMisspelled is true if an item on hold names the data in another spelling.
	HeldMisspelled bool
	// InHeldPlace is true if the data lies in the directory or prefix of a subject on hold, and only others name it.
	InHeldPlace bool
}

// Protect reports whether the data must stay for one of its holders.
func (h Holders) Protect() bool {
	return h.Unusable || h.HeldMisspelled || h.InHeldPlace || slices.ContainsFunc(h.Items, func(item Holding) bool {
		return item.Held || item.State == ItemLive && !h.superseded(item)
	})
}

// superseded reports whether an item's source has replaced its ref, or moved it to another item.
func (h Holders) superseded(item Holding) bool {
	if item.Unlisted != RefDropped {
		return item.Unlisted == RefReplaced
	}
	return slices.ContainsFunc(h.Items, func(other Holding) bool {
		return other.Subject != item.Subject && other.Origin == item.Origin && other.Unlisted == "" && other.State != ItemDisowned
	})
}

// ProtectFrom reports whether the data must stay when a subject's whole directory is erased. That is
// also so if the application has retracted it as that subject's.
func (h Holders) ProtectFrom(subject string) bool {
	disowned := false
	for _, item := range h.Items {
		if item.Subject == subject {
			disowned = item.State == ItemDisowned // the subject's latest item decides
		}
	}
	return disowned || h.Protect()
}

// Any reports whether one of the items is in the given state.
func (h Holders) Any(state ItemState) bool {
	return slices.ContainsFunc(h.Items, func(item Holding) bool { return item.State == state })
}

// OnlyGuestsOf reports whether other subjects name the data, while the owner of the place where it lies has
// no item for it that is still to be erased.
func (h Holders) OnlyGuestsOf(owner string) bool {
	guests := false
	for _, item := range h.Items {
		if item.Subject != owner {
			guests = true
		} else if item.State == ItemLive || item.State == ItemErasing {
			return false
		}
	}
	return guests
}
