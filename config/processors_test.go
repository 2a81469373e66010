package config_test

import "testing"

func TestProcessorSections(t *testing.T) {
	// What a case adds is on line 4.
	const before = onePurpose + "processors:\n  photos: {type: files, root: photos}\n  "
	testRefusals(t, []refusal{
		{before + "a:", "processors.a", 4, "is empty"},
		{before + "a: {root: a}", "processors.a.type", 4, "is missing; write one of elevenlabs, files"},
		{before + "a: {type: file, root: a}", "processors.a.type", 4, "did you mean files?"},
		{before + "a: {type: files}", "processors.a.root", 4, "is required"},
		{before + "a: {type: files, root: a, bucket: b}", "processors.a.bucket", 4, "unknown key"},
		{before + "a:\n    type: elevenlabs\n    api_key: {env: A}\n    concurrency: 0", "processors.a.concurrency", 7, "write 1 to 64"},
		{before + "a:\n    type: sqlscrub\n    dsn: {env: A}\n    steps:\n    - name: a\n      table: a\n      where: id = 1\n      delete: true", "processors.a.steps[0].where", 10, ":subject"},
		{before + "subject: {type: files, root: a}", "processors.subject", 4, "this name is taken"},
		{before + "a: {type: files, root: a, after: [logins]}", "processors.a.after[0]", 4, "not a configured processor"},
		{before + "a: {type: files, root: a, after: [b]}\n  b: {type: files, root: b, after: [photos, a]}", "processors.a.after", 4, "a after b after a"},
	})
}
