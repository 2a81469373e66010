package lifecycle

// CodeUnknownItem refuses the retraction of an item that the subject does not have.
const CodeUnknownItem = "unknown_item"

// retract takes an item that was reported by mistake away from the subject. Its data is not erased.
// The answer says whether an erasure was quicker.
func (s *Subject) retract(in *Input, entry *Entry) (Receipt, error) {
	retracted := map[int]bool{}
	known := false
	for i := range s.Items {
		item := &s.Items[i]
		if item.Digest != in.Digest || item.Purpose != in.Purpose || item.At > in.At {
			continue
		}
		known = true
		if item.State != ItemDisowned {
			item.State = ItemDisowned
			item.Ref.Cleared = true
			retracted[item.No] = true
		}
	}
	if !known {
		return Receipt{}, Refuse(CodeUnknownItem, "the subject had no such item in %s under %s at %s; check the ref, the purpose and the date", in.Processor, in.Purpose, in.At)
	}
	if len(retracted) == 0 {
		return Receipt{Duplicate: true}, nil
	}
	entry.Digest = in.Digest
	entry.Processors = []string{in.Processor}
	s.log(*entry)
	return Receipt{Damage: s.damage(func(t *Task) bool { return retracted[t.Item] })}, nil
}
