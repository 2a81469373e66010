package personal

import (
	"slices"
	"strings"
)

// need says where a column's name is enough to call the column personal.
type need int

const (
	anywhere need = iota
	// outsideCatalogue leaves out tables of things, such as the addresses of warehouses.
	outsideCatalogue
	// nearPeople is a table that describes people, or whose rows belong to one.
	nearPeople
	// ofPeople is a table that describes people.
	ofPeople
	// nearAddress is a column beside another part of an address.
	nearAddress
	// inWriting is a table of what people write, such as tickets or reviews.
	inWriting
)

// term is a group of column names that mean one kind of data.
type term struct {
	kind  Kind
	need  need
	words Vocabulary
	// stems also count inside a longer word, as in "Rechnungsadresse".
	stems []string
}

func newTerm(kind Kind, need need, words, stems string) term {
	return term{kind: kind, need: need, words: NewVocabulary(words), stems: strings.Fields(stems)}
}

func (t term) matches(words []string) bool {
	if t.words.HasAny(words) {
		return true
	}
	return slices.ContainsFunc(words, func(word string) bool {
		return slices.ContainsFunc(t.stems, func(stem string) bool { return strings.Contains(word, stem) })
	})
}

// ListsPeople reports whether a table's name says that each row is a person, as "patients" does.
func ListsPeople(table string) bool {
	words := Words(table)
	return peopleTables.names(words) && !partsOfAPerson.names(words)
}

// terms are tried in order, and the first that matches decides. So "email_address" is an email
// address and not a postal one.
var terms = []term{
	newTerm(IPAddress, outsideCatalogue, "ip ips ipv ipaddr remoteaddr clientaddr forwardedfor", "ipaddress ipadresse"),
	newTerm(Email, anywhere, "mail emails courriel correo epost eposta sahkoposti почта", "email mailadres"),
	newTerm(Phone, outsideCatalogue, "tel telno telnr tlf fax mobile mobil movil handy natel gsm msisdn celular cellulare portable puhelin whatsapp телефон 電話 电话",
		"phone telefon telefoon rufnummer handynummer mobilnummer"),
	newTerm(BirthDate, anywhere, "dob bday born gebdat gebdatum", "birth geburt geboorte naissance nacimiento nascita nascimento urodzenia fodelse рождения 生年月日"),
	newTerm(BankAccount, anywhere, "iban bankaccount accountnumber sortcode routingnumber rib clabe", "kontonummer bankverbindung rekeningnummer"),
	newTerm(Card, anywhere, "creditcard cardnumber cardno cardnum ccnumber ccnum cardlast cvv cvc", "kartennummer kreditkarte tarjeta"),
	newTerm(NationalID, anywhere, "ssn socialsecurity nationalid taxid taxnumber nino ahv bsn cpf dni nif pesel codicefiscale driverslicense", "passport personnummer steuernummer ausweis"),
	newTerm(Name, anywhere, `firstname lastname namefirst namelast givenname familyname middlename maidenname surname forename fname lname
		cardholder accountholder prenom nomdefamille apellido apellidos cognome sobrenome imie nazwisko etunimi sukunimi имя фамилия фио 氏名 姓名`,
		"vorname nachname familienname voornaam achternaam fornamn efternamn fornavn etternavn kontoinhaber kundenname"),
	newTerm(Name, outsideCatalogue, "fullname realname username nickname screenname", "benutzername"),
	newTerm(Credential, nearPeople, "password passwd passwort pwd motdepasse contrasena senha wachtwoord haslo", ""),
	newTerm(Address, outsideCatalogue, "addr adres rue calle direccion domicilio indirizzo endereco morada ulica osoite housenumber адрес 住所 地址",
		"address adress anschrift street strasse straat hausnummer"),
	newTerm(Address, nearPeople, `zip zipcode postcode postal postalcode plz npa cep city town ort wohnort stadt ville ciudad cidade citta miasto
		woonplaats country land pays pais город`, "postleitzahl postnummer pocztowy"),
	newTerm(Address, nearAddress, "state province provincia region county canton kanton bundesland district cap cp via apartment suite", ""),
	newTerm(Location, nearPeople, "latitude longitude lat lng lon geolocation gps coordinates", ""),
	newTerm(Name, ofPeople, "handle alias initials", ""),
	newTerm(Other, nearPeople, "useragent", ""),
	newTerm(Other, ofPeople, "company employer firma gender sex geschlecht sexe sexo nationality religion ethnicity avatar photo salutation anrede", ""),
	newTerm(FreeText, nearPeople, `note notes comment comments remark remarks message body bio biography about feedback memo instructions signature
		nota notas uwagi opmerking opmerkingen remarque remarques freetext`, "bemerkung kommentar notiz nachricht commentaire comentario observacion observaco mensaje freitext"),
	newTerm(FreeText, inWriting, "text content description subject title summary details reason betreff inhalt beschreibung texte texto contenu asunto", ""),
}

var (
	// bareName is personal only if something else says that it is a person's.
	bareName = NewVocabulary("name nom nombre nome naam namn navn nazwa nimi")
	// personRole before or after a bare name makes it a person's, as in "customer_name".
	personRole = NewVocabulary(`customer client cliente user member person contact contacto recipient sender guest patient owner buyer billing bill
		shipping ship delivery holder payer passenger student employee applicant kunde kunden empfaenger empfanger destinataire destinatario
		attendee emergency spouse parent completo complet`)
	// plainQualifier says nothing about whose name it is.
	plainQualifier = NewVocabulary("display legal preferred public")

	// aboutAValue ends the name of a column that says something about a value and does not hold it.
	aboutAValue = NewVocabulary(`id uuid at on count type kind status verified confirmed enabled valid visible public format template flag in out optin consent
		sent allowed required length size version provider frequency preference preferences notifications bounced method brand typ`)
	// asksYesOrNo starts the name of a flag.
	asksYesOrNo = NewVocabulary("is has allow allows use send show accepts wants notify num")
	// notAPlace marks addresses that are not postal, and the like.
	notAPlace = NewVocabulary("mac web url wallet contract server host bind listen file")

	peopleTables = NewVocabulary(`user customer client cliente person persona personne member employee staff contact patient student guest subscriber lead
		applicant candidate profile address recipient passenger dependent kunde benutzer mitarbeiter mitglied kontakt adresse usuario utilisateur utente klant`)
	// partsOfAPerson are those of peopleTables whose rows describe a person who has a row elsewhere.
	partsOfAPerson = NewVocabulary("profile address adresse")
	writingTables  = NewVocabulary(`ticket message post comment review note feedback reply complaint inquiry enquiry conversation chat mail email answer
		nachricht anfrage bewertung mensaje avis`)
	catalogueTables = NewVocabulary(`product item line article sku track album artist genre playlist category tag brand plan store shop warehouse office branch
		venue country city region currency language setting template film movie book course server host migration
		produkt artikel position filiale lager producto produit tienda magasin almacen`)
	// notAPerson marks a column of names or prose that are a thing's, or public credits.
	notAPerson = NewVocabulary("product item sku plan brand model category composer artist director file template version agent titre titel")
	// notAName marks a column whose capitalised words come from a list.
	notAName = NewVocabulary("title role status state type kind tier level department team language locale source segment colour color theme label")
	// notABirth marks a date that is something else, however old it is.
	notABirth = NewVocabulary("created updated modified hire hired joined since order invoice release released published start end founded expires deleted")
	// openDocuments are names of JSON columns that usually hold whatever the application had at hand.
	openDocuments = NewVocabulary("payload data metadata meta details profile attributes properties extra snapshot raw answers changes")
	// commonKeys are keys of JSON objects that cannot be somebody's data.
	commonKeys = NewVocabulary("to from cc bcc value values old new before after items list home work primary request response headers info")

	givenNames = NewVocabulary(`aaron adam adrian agnieszka ahmed ahmet aiko aisha alan albert alberto alejandro alessandro alex alexander alexandra alexandre ali alice
		alicia amanda amelia amir amy ana anders andre andrea andreas andrew andrzej angela anita anja ann anna anne anthony antoine antonio arjun arthur astrid
		barbara beat beatriz ben benjamin bernard beth betty birgit bjorn bob brian bruno camille carl carla carlos carmen carol caroline catherine charles charlotte
		chen chiara chloe chris christian christina christine christopher claire clara claudia cristina dan daniel daniela dave david deborah dennis diana diego
		dieter dmitri dominique donald donna dorothy eduardo edward elena elif elisabeth elizabeth ella ellen emil emily emma enrique eric erik erika erin eva eve fatima
		felix fernanda fernando finn florian francesca francesco francisco francois frank franz gabriel gabriela gary georg george giovanni giulia giuseppe grace greta
		hana hanna hannah hans harry hassan heidi heike helen helena helga henri henry hiroshi hugo ian ibrahim ines ingrid irina isabel isabella isabelle ivan
		jack jacob jacques jakob james jan jana jane janet jason javier jean jeff jennifer jens jessica joao joe johan johann johanna johannes john jonas jonathan jorg
		jorge jose josef joseph joshua juan judith julia julian julie julien jurgen karen karin karl katarzyna kate katharina katherine kathy katrin kenji kenneth
		kevin kim klaus krzysztof lars laura lea lena leo leon leonie liam lina linda lisa louis louise luc luca lucas lucia lucy luis luisa lukas magdalena manuel manuela
		marc marco marcos margaret maria marie mario marion mark marko markus marta martha martin martina mary mateo matteo matthew matthias max maya mehmet mei
		melissa mia michael michel michele michelle miguel mike mohamed mohammed monika muhammad nancy natalia nathalie nicholas nicolas nicole niklas nils nina
		noah nora olga oliver olivia olivier omar oscar pablo paolo pascal patricia patrick paul paula pawel pedro peter petra philip philipp philippe pierre pieter piotr
		priya rachel rafael rahul raj ralf ravi rebecca rene ricardo richard rita robert roberto roger roland rosa ruth ryan sabine sam samuel sandra sara sarah scott
		sean sebastian sergei sergio sharon silvia simon simone sofia sofie sonja sophia sophie stefan stefanie stephanie stephen steve steven susan susanne sven
		tanja teresa thomas tim timothy tobias tom tomas tomasz urs ursula uwe valentina vera victor victoria vincent walter wei werner william wolfgang yuki yusuf zoe`)
)
