package report

import (
	"strings"
	"unicode"
	"unicode/utf8"

	"sweeperd/sweeper/lifecycle"
)

// Label puts a trigger or another code into plain words. An unknown code is capitalised, with spaces for its
// underscores.
func Label(code string) string {
	switch code {
	case "":
		return ""
	case lifecycle.TriggerRetention:
		return "Retention period ended"
	case lifecycle.TriggerWithdrawal:
		return "Consent withdrawn"
	case lifecycle.TriggerSoftDelete, "soft_deleted":
		return "Account deleted"
	case lifecycle.TriggerRTBF:
		return "Right to be forgotten"
	case lifecycle.TriggerReappeared:
		return "Data came back"
	case lifecycle.TriggerKeepEnded:
		return "Duty to keep ended"
	}
	first, size := utf8.DecodeRuneInString(code)
	return string(unicode.ToUpper(first)) + strings.ReplaceAll(code[size:], "_", " ")
}

// Caveat puts the code of a task's caveat into a sentence.
func Caveat(code string) string {
	switch code {
	case "not_overwritten_hard_link":
		return "The file's name was removed, but its content stays, since it has another name on the disk."
	case "link_not_followed":
		return "A symbolic link was removed. What it pointed to was not touched, and stays."
	case "shared_in_voice_library":
		return "The voice was deleted while shared in the vendor's Voice Library, where those who saved it can keep it for up to two years."
	case "not_visible_to_this_key":
		return "The voice was not found, by a key that may not be allowed to see every voice."
	case lifecycle.NoteNotSearched:
		return "It was not searched by the identifier that it needs, because no value was known for this subject."
	case lifecycle.NoteIdentifierShared:
		return "Data under an identifier, such as an email address, stays because another subject has the same value."
	}
	return "The processor reported a caveat: " + Label(code) + "."
}

// LeftContent reports whether a caveat says that something may remain although its task is done.
func (e Erasure) LeftContent() bool {
	for code := range e.Caveats {
		if code != lifecycle.NoteNotSearched {
			return true
		}
	}
	return false
}
