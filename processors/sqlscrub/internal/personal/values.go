package personal

import (
	"net/netip"
	"regexp"
	"slices"
	"strings"
	"unicode"
)

// longestSingleValue is the length from which a value is text, and no longer one name, number or address.
const longestSingleValue = 160

var (
	emailPattern     = regexp.MustCompile(`[\pL\pN._%+'-]+@[\pL\pN-]+(\.[\pL\pN-]+)*\.\pL{2,}`)
	imageNamePattern = regexp.MustCompile(`@\dx\.`)
	phonePattern     = regexp.MustCompile(`^(\+\d|\(\d|0\d|\d{3}[-. ]\d{3}[-. ]\d{4}$)[\d ()./-]*$`)
	phoneInText      = regexp.MustCompile(`(^|[\s:=(])\+\d{1,3}[ -]?\(?\d[\d ()-]{6,}\d`)
	ipInText         = regexp.MustCompile(`(^|[\s=:("])(\d{1,3}\.){3}\d{1,3}($|[\s,;:)"])`)
	ibanPattern      = regexp.MustCompile(`^[A-Z]{2}\d\d[A-Z\d]{11,30}$`)
	nationalPattern  = regexp.MustCompile(`^(\d{3}-\d\d-\d{4}|756\.\d{4}\.\d{4}\.\d\d|\d{3}\.\d{3}\.\d{3}-\d\d)$`)
	datePattern      = regexp.MustCompile(`^(?:(\d{4})-\d\d-\d\d(?:[ T]00:00:00\S*)?|\d\d?[./-]\d\d?[./-](\d{4}))$`)
	postcodePattern  = regexp.MustCompile(`^(\d{4,6}|\d{2,5}[- ]\d{2,4}|\d{4} ?[A-Z]{2}|[A-Z]{1,2}\d[A-Z\d]? ?\d[A-Z][A-Z\d])$`)

	streetWords = NewVocabulary(`street st road rd avenue ave av avda lane ln drive dr boulevard blvd bd way court ct place terrace square rue chemin allee
		impasse quai calle plaza paseo carrer via viale piazza corso rua praca ul ulica ул улица`)
	streetEndings = strings.Fields("strasse str weg gasse platz allee ring damm straat laan gracht plein gatan vagen veien gata vej gade katu")
	nameParticles = NewVocabulary("van von de der den da di del la le du dos bin al y")
)

// shape is a form of value that shows its kind.
type shape struct {
	kind Kind
	need need
	// share is the part of the sample that must have the form.
	share float64
	test  func(string) bool
}

var shapes = []shape{
	{Email, anywhere, 0.5, isEmail},
	{BankAccount, anywhere, 0.5, isIBAN},
	{Card, anywhere, 0.8, isCardNumber},
	{NationalID, anywhere, 0.8, nationalPattern.MatchString},
	{IPAddress, outsideCatalogue, 0.6, isIPAddress},
	{Phone, outsideCatalogue, 0.6, isPhoneNumber},
	{Address, outsideCatalogue, 0.5, isStreetAddress},
}

// atLeast reports whether at least a share of the values pass a test. It stops as soon as that is decided.
func atLeast(share float64, values []string, test func(string) bool) bool {
	needed := max(1, share*float64(len(values)))
	passed := 0
	for i, value := range values {
		if float64(passed+len(values)-i) < needed {
			return false
		}
		if len(value) <= longestSingleValue && test(value) {
			passed++
		}
		if float64(passed) >= needed {
			return true
		}
	}
	return false
}

func isEmail(value string) bool {
	return hasEmail(value) && emailPattern.FindString(value) == value
}

func hasEmail(text string) bool {
	at := strings.IndexByte(text, '@')
	for at >= 0 {
		around := text[max(0, at-8):min(len(text), at+80)]
		if emailPattern.MatchString(around) && !imageNamePattern.MatchString(around) {
			return true
		}
		text = text[at+1:]
		at = strings.IndexByte(text, '@')
	}
	return false
}

// mentionsSomeone reports whether text has an email address, a phone number or an IP address inside it.
func mentionsSomeone(text string) bool {
	if hasEmail(text) {
		return true
	}
	start := text[:min(len(text), 400)]
	if strings.Contains(start, "+") && phoneInText.MatchString(start) {
		return true
	}
	return strings.Count(start, ".") >= 3 && countDigits(start) >= 4 && strings.Contains(start, " ") && ipInText.MatchString(start)
}

func countDigits(text string) int {
	digits := 0
	for i := range len(text) {
		if text[i] >= '0' && text[i] <= '9' {
			digits++
		}
	}
	return digits
}

func isPhoneNumber(value string) bool {
	digits := countDigits(value)
	paddedNumber := strings.HasPrefix(value, "000")
	return digits >= 9 && digits <= 15 && !paddedNumber && phonePattern.MatchString(value)
}

func isIPAddress(value string) bool {
	// PostgreSQL prints an inet with its prefix length.
	address, _, _ := strings.Cut(value, "/")
	_, err := netip.ParseAddr(address)
	return err == nil
}

// isIBAN tests the form and the check digits.
func isIBAN(value string) bool {
	value = strings.ReplaceAll(value, " ", "")
	if !ibanPattern.MatchString(value) {
		return false
	}
	remainder := 0
	for _, r := range value[4:] + value[:4] {
		if r >= 'A' {
			remainder = (remainder*100 + int(r-'A') + 10) % 97
		} else {
			remainder = (remainder*10 + int(r-'0')) % 97
		}
	}
	return remainder == 1
}

// isCardNumber tests the length, the first digit and the Luhn check digit.
func isCardNumber(value string) bool {
	value = strings.ReplaceAll(value, " ", "")
	value = strings.ReplaceAll(value, "-", "")
	if len(value) < 14 || len(value) > 19 || countDigits(value) != len(value) || value[0] < '2' || value[0] > '6' {
		return false
	}
	sum := 0
	for i := range len(value) {
		digit := int(value[len(value)-1-i] - '0')
		if i%2 == 1 {
			digit = digit*2%10 + digit/5
		}
		sum += digit
	}
	return sum%10 == 0
}

// isStreetAddress looks for a number together with a word for a street.
func isStreetAddress(value string) bool {
	if countDigits(value) == 0 || !strings.Contains(value, " ") {
		return false
	}
	words := Words(value)
	return len(words) <= 10 && slices.ContainsFunc(words, func(word string) bool {
		return streetWords[word] || slices.ContainsFunc(streetEndings, func(ending string) bool { return strings.HasSuffix(word, ending) })
	})
}

// isProperNoun reports whether a value is one to four capitalised words, as the name of a person or a town is.
func isProperNoun(value string) bool {
	words := strings.Fields(value)
	if len(words) == 0 || len(words) > 4 || len(value) < 3 {
		return false
	}
	for _, word := range words {
		if !unicode.IsUpper([]rune(word)[0]) && !nameParticles[word] {
			return false
		}
	}
	return !strings.ContainsFunc(value, func(r rune) bool {
		return !unicode.IsLetter(r) && !unicode.IsMark(r) && !strings.ContainsRune(" .,'’-", r)
	})
}

func hasGivenName(value string) bool {
	return isProperNoun(value) && slices.ContainsFunc(Words(value), func(word string) bool { return givenNames[word] })
}

// isOldDate reports whether a value is a day of the twentieth century with no time of day. The days
// that programs write for "no date" are left out.
func isOldDate(value string) bool {
	match := datePattern.FindStringSubmatch(value)
	if match == nil || strings.HasPrefix(value, "1970-01-01") {
		return false
	}
	year := match[1] + match[2]
	return year > "1900" && year < "2000"
}

func isProse(text string) bool {
	return strings.Count(text, " ") >= 4 && countDigits(text) < len(text)/3
}

func isYesOrNo(value string) bool {
	return slices.Contains([]string{"0", "1", "true", "false", "t", "f", "y", "n", "yes", "no"}, strings.ToLower(value))
}

func isLowerCase(value string) bool { return value == strings.ToLower(value) }
