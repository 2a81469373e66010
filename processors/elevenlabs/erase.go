package elevenlabs

import (
	"context"
	"errors"
	"fmt"
	"net/http"
	"slices"
	"sync"

	"sweeperd/processors"
	"sweeperd/processors/internal/remote"
)

// The caveats that a task can carry into its certificate.
const (
	noteShared     = "shared_in_voice_library"
	noteUnknownKey = "not_visible_to_this_key"
)

var (
	errNotOurs = errors.New("the voice is premade or belongs to another account, so deleting it would erase nobody; " +
		"retract the item, and report the voice that was cloned from this person")
	errHeldDialogue = errors.New("the voice is deleted, but some of its audio is a dialogue with a voice that is on hold; " +
		"that audio goes when the hold is released")
)

// erasure is one call of Erase.
type erasure struct {
	account *account
	listed  map[string]*voice
	audio   index
	// deletions holds one func() error for each entry's id, so that a dialogue between two voices of
	// the batch is deleted once.
	deletions sync.Map
}

func (a *account) Erase(ctx context.Context, targets []processors.Target) []processors.Result {
	return remote.Valid(targets, a.cleanTarget, func(valid []processors.Target) []processors.Result {
		ids := refsOf(valid)
		listed, err := a.listVoices(ctx, ids)
		if err != nil {
			return processors.FailAll(len(valid), err)
		}
		// All audio is listed before any is deleted, because each page is requested by an entry that must still exist.
		audio, err := a.findAudio(ctx, ids)
		if err != nil {
			return processors.FailAll(len(valid), err)
		}
		e := &erasure{account: a, listed: listed, audio: audio}
		return a.client.EachInTurn(ctx, len(valid), func(ctx context.Context, i int) processors.Result { return e.erase(ctx, valid[i]) })
	})
}

func (e *erasure) erase(ctx context.Context, target processors.Target) processors.Result {
	// A voice that the list left out is asked for directly. If it were premade, its audio would be everyone's.
	found := e.listed[target.Ref]
	if found == nil {
		var err error
		found, err = e.account.getVoice(ctx, target.Ref)
		if err != nil {
			return processors.Result{Err: err}
		}
	}
	if found != nil && !found.isOurs() {
		return processors.Result{Err: errNotOurs}
	}

	// Erase the audio first, because the vendor does not document whether it can be found once its voice is gone.
	free, err := withoutHeld(e.audio[target.Ref], target)
	if err == nil {
		err = e.eraseAudio(ctx, target.Ref, free)
	}
	if err != nil {
		return processors.Result{Err: err}
	}
	hadVoice, err := e.account.deleteVoice(ctx, target.Ref)

	result := remote.Item(hadVoice || len(free) > 0, err)
	switch {
	case found != nil && found.isShared():
		result.Note = noteShared
	case err == nil && result.Count == 0 && !target.Matched && e.account.anonymous.Load():
		result.Note = noteUnknownKey
	}
	if err == nil && len(free) < len(e.audio[target.Ref]) {
		// The retry counts the item, once the rest of it goes.
		result.Count = 0
		result.Err = errHeldDialogue
	}
	return result
}

// withoutHeld leaves out the dialogues in which another speaker is on hold.
func withoutHeld(entries []*historyEntry, target processors.Target) (free []*historyEntry, err error) {
	for _, entry := range entries {
		held := false
		for _, speaker := range entry.speakers() {
			if held || speaker == target.Ref || target.OnHold == nil {
				continue
			}
			held, err = target.OnHold(speaker)
			if err != nil {
				return nil, fmt.Errorf("cannot tell whether a dialogue is on hold: %w", err)
			}
		}
		if !held {
			free = append(free, entry)
		}
	}
	return free, nil
}

func (e *erasure) eraseAudio(ctx context.Context, voice string, entries []*historyEntry) error {
	results := e.account.client.Each(ctx, len(entries), func(ctx context.Context, i int) processors.Result {
		return processors.Result{Err: e.deleteOnce(ctx, entries[i].ID)}
	})
	var failure error
	failed := map[string]bool{}
	for i, result := range results {
		if result.Err == nil {
			continue
		}
		failed[entries[i].ID] = true
		if !remote.Unavailable(failure) {
			failure = fmt.Errorf("cannot delete generated audio: %w", result.Err)
		}
	}
	if failure == nil || remote.Unavailable(failure) {
		return failure
	}
	// The reply for an entry that someone else has just deleted is not documented, so ask what is left.
	left, err := e.account.findAudio(ctx, []string{voice})
	if err != nil || slices.ContainsFunc(left[voice], func(entry *historyEntry) bool { return failed[entry.ID] }) {
		return failure
	}
	return nil
}

func (e *erasure) deleteOnce(ctx context.Context, id string) error {
	deletion, _ := e.deletions.LoadOrStore(id, sync.OnceValue(func() error {
		reply, err := e.account.call(ctx, http.MethodDelete, nil, "v1", "history", id)
		if err == nil && !isDeleted(reply) {
			return unexpected(reply)
		}
		return err
	}))
	return deletion.(func() error)()
}
