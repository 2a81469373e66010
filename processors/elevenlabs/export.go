package elevenlabs

import (
	"context"
	"encoding/json"

	"sweeperd/processors"
)

// Export adds the records of a voice and of the audio that was generated with it. The sound itself
// is not fetched, and is listed as missing.
func (a *account) Export(ctx context.Context, target processors.Target, archive processors.Archive) error {
	target, err := a.cleanTarget(target)
	if err != nil {
		return err
	}
	id := target.Ref
	found, err := a.getVoice(ctx, id)
	if err != nil {
		return err
	}
	if found != nil && !found.isOurs() {
		archive.LeaveOut(id, "This voice is a premade one or belongs to someone else.")
		return nil
	}
	audio, err := a.findAudio(ctx, []string{id})
	if err != nil {
		return err
	}
	if found == nil && len(audio[id]) == 0 {
		results := make([]processors.Result, 1)
		a.findNearMisses(ctx, []processors.Target{target}, results)
		return results[0].Err
	}

	if found != nil {
		if err := addVoice(archive, found); err != nil {
			return err
		}
	}
	for _, entry := range audio[id] {
		name := id + "/history/" + entry.ID
		if len(entry.speakers()) > 1 {
			archive.LeaveOut(name, "This is a dialogue in which other people speak too.")
		} else if err := archive.AddRecord(name, entry.record); err != nil {
			return err
		}
	}
	archive.Missing("The sound of the voice's samples and of the generated audio must be downloaded from ElevenLabs by hand.")
	if !a.deleteHistory {
		archive.Missing("The list of audio that was generated with the voice must be fetched from ElevenLabs by hand.")
	}
	return nil
}

// addVoice adds a voice's record without its sharing details, which can list other people's addresses.
func addVoice(archive processors.Archive, found *voice) error {
	var members map[string]json.RawMessage
	if err := json.Unmarshal(found.record, &members); err != nil {
		return err
	}
	if found.Sharing != nil {
		delete(members, "sharing")
		archive.LeaveOut(found.ID+": sharing", "The details of how the voice is shared can name other people.")
	}
	record, err := json.Marshal(members)
	if err != nil {
		return err
	}
	return archive.AddRecord(found.ID, record)
}
