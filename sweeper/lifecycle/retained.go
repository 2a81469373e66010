package lifecycle

import "slices"

// SharedItems lists the items that a complete case left to another holder, and whose refs are known.
// They are still the subject's, until they are seen gone.
func (s *Subject) SharedItems(p *Policy) (items []*Item) {
	for _, no := range s.leftShared() {
		item := &s.Items[no-1]
		if _, configured := p.Processors[item.Processor]; configured && !item.Ref.Cleared {
			items = append(items, item)
		}
	}
	return items
}

// leftShared returns the numbers of the retained items whose last task ended as retained_shared in a
// complete case.
func (s *Subject) leftShared() (numbers []int) {
	if !slices.ContainsFunc(s.Items, func(item Item) bool { return item.State == ItemRetained }) {
		return nil
	}
	shared := make([]bool, len(s.Items)+1)
	for i := range s.Tasks {
		t := &s.Tasks[i]
		if c := &s.Cases[t.Case-1]; c.Status != StatusCancelled {
			shared[t.Item] = t.Outcome == RetainedShared && !c.Open() && !s.Reprieved(c)
		}
	}
	for i := range s.Items {
		if s.Items[i].State == ItemRetained && shared[i+1] {
			numbers = append(numbers, i+1)
		}
	}
	return numbers
}

// SettleShared records a look at a shared item that has no other holder left. If the data is still
// there, a case opens for it.
func (s *Subject) SettleShared(env Env, item *Item, found bool) {
	if found {
		item.State = ItemLive
		s.followLateItem(env, item, s.Consents(item.Purpose))
		return
	}
	item.State = ItemErased
	inWindow := slices.ContainsFunc(s.Tasks, func(t Task) bool { return t.Item == item.No && s.Cases[t.Case-1].Rechecking })
	item.Ref.Cleared = !inWindow
}

// retryShared opens a case for the shared items that released holds protected. Their other holders
// may have been erased meanwhile, and then nobody else would take them.
func (s *Subject) retryShared(env Env, released []Hold) {
	for _, item := range s.SharedItems(env.Policy) {
		protected := slices.ContainsFunc(released, func(h Hold) bool { return h.Purpose == "" || h.Purpose == item.Purpose })
		if protected && !s.held(item.Purpose) {
			s.SettleShared(env, item, true)
		}
	}
}
