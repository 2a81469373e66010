-- A German mail-order system with short names and no foreign keys. The subjects are in kunden.
-- The data is made up. The marks "personal" and "linked" are model-labelled.
CREATE TABLE kunden (
  kdnr INTEGER PRIMARY KEY,
  anrede VARCHAR(6), -- personal linked
  vname VARCHAR(30) NOT NULL, -- personal linked
  nname VARCHAR(30) NOT NULL, -- personal linked
  str_hnr VARCHAR(60), -- personal linked
  plz CHAR(5) NOT NULL, -- personal linked
  ort VARCHAR(40), -- personal linked
  kontakt1 VARCHAR(60) NOT NULL UNIQUE, -- personal linked
  kontakt2 VARCHAR(24), -- personal linked
  geb DATE NOT NULL, -- personal linked
  bankvb VARCHAR(34), -- personal linked
  kdgruppe VARCHAR(12),
  angelegt DATE,
  betreuer_nr INTEGER
);
INSERT INTO kunden VALUES
(1, 'Frau', 'Wiebke', 'Oltmanns', 'Deichweg 14', '26506', 'Norden', 'w.oltmanns@post.example', '04931 555012', '1968-04-12', 'DE89370400440532013000', 'Privat', '2019-03-01', 1),
(2, 'Herr', 'Jürgen', 'Brandlhuber', 'Am Anger 3a', '84503', 'Altötting', 'jb@netz.example', '08671/555934', '1955-11-30', 'DE02120300000000202051', 'Privat', '2020-07-19', 1),
(3, 'Frau', 'Sabine', 'Kretzschmar', 'Lindenstraße 88', '04109', 'Leipzig', 'sabine.k@post.example', '+49 341 5550177', '1981-02-03', NULL, 'Gewerbe', '2021-01-11', 2),
(4, 'Herr', 'Emre', 'Yildirim', 'Hafenstr. 7', '68159', 'Mannheim', 'emre.y@netz.example', NULL, '1994-08-21', 'DE02500105170137075030', 'Privat', '2022-05-05', 2);
CREATE TABLE mitarbeiter (
  pnr INTEGER PRIMARY KEY,
  name VARCHAR(60), -- personal
  durchwahl VARCHAR(20), -- personal
  abteilung VARCHAR(20)
);
INSERT INTO mitarbeiter VALUES (1, 'Petra Lohse', '030 5550101', 'Vertrieb'), (2, 'Uwe Gerlach', '030 5550102', 'Vertrieb');
CREATE TABLE artikel (
  artnr INTEGER PRIMARY KEY,
  name VARCHAR(60),
  ean VARCHAR(13),
  beschreibung TEXT,
  preis NUMERIC(8, 2)
);
INSERT INTO artikel VALUES (1, 'Sessel Martha', '4006381333931', 'Ein bequemer Sessel mit hoher Lehne aus Buche', 199), (2, 'Regal Anton', '4012345678901', 'Fünf Böden, die sich in der Höhe verstellen lassen', 89);
CREATE TABLE auftraege (
  aufnr INTEGER PRIMARY KEY,
  kdnr INTEGER,
  datum DATE,
  lief_name VARCHAR(60), -- personal linked
  lief_str VARCHAR(60), -- personal linked
  lief_plz VARCHAR(5), -- personal linked
  lief_ort VARCHAR(40), -- personal linked
  status VARCHAR(12),
  sendungsnr VARCHAR(20), -- personal linked
  hinweis TEXT -- personal linked
);
INSERT INTO auftraege VALUES
(10, 1, '2025-02-01', 'Wiebke Oltmanns', 'Deichweg 14', '26506', 'Norden', 'geliefert', '00340434161094015902', 'Bitte beim Nachbarn Janssen im Erdgeschoss abgeben'),
(11, 2, '2025-02-03', 'Jürgen Brandlhuber', 'Am Anger 3a', '84503', 'Altötting', 'geliefert', '00340434161094022102', 'Bin bis Freitag im Krankenhaus, danach liefern'),
(12, 3, '2025-03-09', 'Sabine Kretzschmar', 'Lindenstraße 88', '04109', 'Leipzig', 'offen', NULL, 'Klingel ist kaputt, bitte vorher anrufen'),
(13, 1, '2025-04-17', 'Wiebke Oltmanns', 'Deichweg 14', '26506', 'Norden', 'offen', NULL, NULL);
CREATE TABLE auftrag_positionen (
  aufnr INTEGER,
  pos INTEGER,
  artnr INTEGER,
  bezeichnung VARCHAR(60),
  menge INTEGER,
  PRIMARY KEY (aufnr, pos)
);
INSERT INTO auftrag_positionen VALUES (10, 1, 1, 'Sessel Martha', 1), (11, 1, 2, 'Regal Anton', 2), (12, 1, 1, 'Sessel Martha', 1);
CREATE TABLE retouren (
  id INTEGER PRIMARY KEY,
  aufnr INTEGER,
  grund_code VARCHAR(4),
  bemerkung TEXT, -- personal linked
  erstattung_an VARCHAR(34) -- personal linked
);
INSERT INTO retouren VALUES (1, 10, 'DEF', 'Frau Oltmanns meldet einen Riss im Bezug', 'DE89370400440532013000'), (2, 11, 'GEF', 'Passt nicht in den Flur', 'DE02120300000000202051');
CREATE TABLE filialen (
  id INTEGER PRIMARY KEY,
  name VARCHAR(40),
  strasse VARCHAR(60),
  telefon VARCHAR(20)
);
INSERT INTO filialen VALUES (1, 'Berlin Mitte', 'Torstraße 1', '030 5550100');
CREATE TABLE verteiler (
  adr VARCHAR(80), -- personal
  seit DATE
);
INSERT INTO verteiler VALUES ('jb@netz.example', '2024-01-01'), ('gast@post.example', '2024-06-01')
