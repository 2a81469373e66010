package config_test

import "testing"

func TestBadExpireRulesAreRefused(t *testing.T) {
	// The rule of each case is on line 7.
	const head = `purposes: {account: {processors: [photos]}}
processors:
  photos: {type: files, root: photos}
  shop: {type: sqlscrub, dsn: {env: DB}}
  desk: {type: manual, instructions: Shred it.}
expire:
  old: `
	const good = "processor: shop, table: logins, age_column: at, subject_column: person"
	rule := func(keys string) string { return head + "{" + good + ", " + keys + "}" }
	testRefusals(t, []refusal{
		{rule("delete: true"), "expire.old.keep", 7, "is missing"},
		{rule("delete: true, keep: 90"), "expire.old.keep", 7, "has no unit"},
		{rule("delete: true, keep: 0d"), "expire.old.keep", 7, "more than zero"},
		{rule("keep: 9d"), "expire.old.delete", 7, "exactly one action"},
		{rule("keep: 9d, delete: true, set: {ip: null}"), "expire.old.delete", 7, "exactly one action"},
		{rule("keep: 9d, delete: true, from: end_of_yer"), "expire.old.from", 7, "did you mean end_of_year"},
		{rule("keep: 9d, delete: true, must_keep: tax"), "expire.old.must_keep", 7, "legal_obligation"},
		{rule("keep: 9d, delete: true, unit: days"), "expire.old.unit", 7, "write seconds"},
		{rule("keep: 9d, delete: true, batch: 0"), "expire.old.batch", 7, "from 1"},
		{rule("keep: 9d, delete: true, pause: 2d"), "expire.old.pause", 7, "at most 1h"},
		{rule("keep: 9d, delete: true, under: tmp"), "expire.old.under", 7, "files and objects"},
		{rule("keep: 9d, delete: true, where: '1 = 1) OR (1 = 1'"), "expire.old.where", 7, "parentheses"},
		{rule("keep: 9d, delete: true, where: 'a = :subject'"), "expire.old.where", 7, "subject_where"},
		{rule("keep: 9d, delete: true, subject_where: 'a = :subject'"), "expire.old.subject_where", 7, "keep one"},
		{rule("keep: 9d, delete: true, with: [{table: lines}]"), "expire.old.with[0].column", 7, "is missing"},
		{rule("keep: 9d, set: {ip: null}, with: [{table: lines, column: login}]"), "expire.old.with", 7, "needs delete"},
		{rule("keep: 9d, json: {meta: {ip: null}}"), "expire.old.json.meta.ip", 7, "not a path"},
		{head + "{processor: shop, table: logins, age_column: at, keep: 9d, delete: true}", "expire.old.subject_column", 7, "so that holds apply"},
		{rule("keep: 9d, delete: true") + "\n  other: {processor: desk, keep: 9d}", "expire.other.processor", 8, "cannot expire"},
		{rule("keep: 9d, delete: true") + "\n  other: {processor: shpo, keep: 9d}", "expire.other.processor", 8, "did you mean shop"},
	})
}

func TestAScrubWithoutStepsServesOnlyExpireRules(t *testing.T) {
	const shop = "processors: {shop: {type: sqlscrub, dsn: {env: DB}}}\n"
	const rule = "expire: {old: {processor: shop, table: logins, age_column: at, keep: 9d, subject_column: none, delete: true}}\n"
	testRefusals(t, []refusal{
		{shop + "purposes: {account: {processors: []}}", "processors.shop.steps", 1, "is required"},
		{shop + rule + "purposes: {account: {processors: [shop]}}", "processors.shop.steps", 1, "the purpose account"},
	})
}
