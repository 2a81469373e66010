package elevenlabstest

import (
	"cmp"
	"maps"
	"net/http"
	"net/url"
	"path"
	"slices"
	"strconv"

	"sweeperd/processors/internal/standin"
)

type object = map[string]any

func ok(body object) standin.Answer { return standin.Answer{Status: http.StatusOK, Body: body} }

func refusal(status int, code string) standin.Answer {
	return standin.Answer{Status: status, Body: object{"detail": object{"status": code, "message": http.StatusText(status)}}}
}

func invalid() standin.Answer {
	return standin.Answer{Status: http.StatusUnprocessableEntity, Body: object{"detail": []object{{"msg": "a parameter is out of range"}}}}
}

func (s *Server) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	key := r.Header.Get("xi-api-key")
	standin.Serve(&s.Front, w, r, key, refusal(http.StatusTooManyRequests, "too_many_concurrent_requests"), func() standin.Answer {
		s.mu.Lock()
		defer s.mu.Unlock()
		account := s.accounts[key]
		if account == nil {
			return refusal(http.StatusUnauthorized, "invalid_api_key")
		}
		return account.route(r)
	})
}

func (a *Account) route(r *http.Request) standin.Answer {
	switch r.Method + " " + r.URL.EscapedPath() {
	case "GET /v1/user":
		if a.denied[UserRead] {
			return refusal(http.StatusUnauthorized, "missing_permissions")
		}
		return ok(object{"user_id": a.userID, "xi_api_key": r.Header.Get("xi-api-key")})
	case "GET /v2/voices":
		return a.listVoices(r.URL.Query())
	case "GET /v1/history":
		return a.listHistory(r.URL.Query())
	}
	dir, last := path.Split(r.URL.EscapedPath())
	id, _ := url.PathUnescape(last) // EscapedPath is always valid
	switch r.Method + " " + dir {
	case "GET /v1/voices/", "DELETE /v1/voices/":
		return a.voice(r.Method, id)
	case "DELETE /v1/history/":
		return a.deleteHistory(id)
	}
	return standin.Answer{Status: http.StatusNotFound, Body: object{"detail": "Not Found"}}
}

func (a *Account) voice(method, id string) standin.Answer {
	switch status := a.server.failures[id]; {
	case status != 0:
		return refusal(status, "injected_failure")
	case method == http.MethodGet && a.voices[id]:
		return ok(a.voiceRecord(id))
	case method == http.MethodGet:
		return refusal(http.StatusBadRequest, "voice_not_found")
	case !a.voices[id]:
		return refusal(http.StatusBadRequest, "voice_does_not_exist")
	}
	delete(a.voices, id)
	return ok(object{"status": "ok"})
}

func (a *Account) voiceRecord(id string) object {
	details := a.details[id]
	record := object{"voice_id": id, "category": nil, "is_owner": details.IsOwner, "sharing": nil}
	if details.Category != "" {
		record["category"] = details.Category
	}
	if details.Sharing != "" {
		record["sharing"] = object{"status": details.Sharing}
	}
	return record
}

func (a *Account) historyRecord(id string) object {
	if a.dialogues[id] == nil {
		return object{"history_item_id": id, "voice_id": a.history[id]}
	}
	var lines []object
	for _, speaker := range a.dialogues[id] {
		lines = append(lines, object{"voice_id": speaker})
	}
	return object{"history_item_id": id, "voice_id": nil, "dialogue": lines}
}

func (a *Account) listVoices(query url.Values) standin.Answer {
	size, err := strconv.Atoi(cmp.Or(query.Get("page_size"), "10"))
	if err != nil || size < 1 || size > 100 || len(query["voice_ids"]) > 100 {
		return invalid()
	}
	ids := slices.Compact(slices.Sorted(slices.Values(query["voice_ids"])))
	if len(ids) == 0 {
		ids = slices.Sorted(maps.Keys(a.voices))
	}
	ids = slices.DeleteFunc(ids, func(id string) bool { return !a.voices[id] })
	ids, last, more := page(ids, query.Get("next_page_token"), size)
	voices := []object{}
	for _, id := range ids {
		voices = append(voices, a.voiceRecord(id))
	}
	if !more {
		last = nil
	}
	return ok(object{"voices": voices, "has_more": more, "next_page_token": last})
}

func (a *Account) listHistory(query url.Values) standin.Answer {
	if a.denied[HistoryRead] {
		return refusal(http.StatusUnauthorized, "missing_permissions")
	}
	size, err := strconv.Atoi(cmp.Or(query.Get("page_size"), "100"))
	if err != nil || size < 1 || size > 1000 {
		return invalid()
	}
	ids := a.byVoice[query.Get("voice_id")]
	if !query.Has("voice_id") {
		ids = slices.Sorted(maps.Keys(a.history))
	}
	ids, last, more := page(ids, query.Get("start_after_history_item_id"), size)
	entries := []object{}
	for _, id := range ids {
		entries = append(entries, a.historyRecord(id))
	}
	return ok(object{"history": entries, "last_history_item_id": last, "has_more": more})
}

func (a *Account) deleteHistory(id string) standin.Answer {
	voice, found := a.history[id]
	if !found {
		return refusal(http.StatusNotFound, "history_item_not_found")
	}
	delete(a.history, id)
	if a.dialogues[id] != nil {
		delete(a.dialogues, id)
		return ok(object{"status": "ok"})
	}
	i, _ := slices.BinarySearch(a.byVoice[voice], id)
	a.byVoice[voice] = slices.Delete(a.byVoice[voice], i, i+1)
	return ok(object{"status": "ok"})
}

// page returns up to size of the sorted ids that follow after, and the last of them or nil.
func page(sorted []string, after string, size int) (ids []string, last any, more bool) {
	start, found := slices.BinarySearch(sorted, after)
	if found {
		start++
	}
	end := min(start+size, len(sorted))
	if end > start {
		last = sorted[end-1]
	}
	return sorted[start:end], last, end < len(sorted)
}
