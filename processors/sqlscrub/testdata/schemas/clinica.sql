-- A Spanish clinic's system, converted from one whose columns had only numbers. The subjects are in t_pacientes.
-- The data is made up. The marks "personal" and "linked" are model-labelled.
CREATE TABLE t_medicos (
  id INTEGER PRIMARY KEY,
  c01 VARCHAR(60), -- personal
  c02 VARCHAR(30),
  c03 VARCHAR(20) -- personal
);
INSERT INTO t_medicos VALUES (1, 'Carmen Iturbe', 'Cardiología', '+34 600 555 001'), (2, 'Pablo Recio', 'Pediatría', '+34 600 555 002'), (3, 'Nuria Gil', 'Urología', '+34 600 555 003');
CREATE TABLE t_pacientes (
  id INTEGER PRIMARY KEY,
  c01 VARCHAR(30) NOT NULL, -- personal linked
  c02 VARCHAR(60) NOT NULL, -- personal linked
  c03 VARCHAR(10), -- personal linked
  c04 VARCHAR(80), -- personal linked
  c05 VARCHAR(5), -- personal linked
  c06 VARCHAR(40), -- personal linked
  c07 VARCHAR(12), -- personal linked
  c08 VARCHAR(80), -- personal linked
  c09 VARCHAR(9), -- personal linked
  c10 VARCHAR(10),
  c11 DATE,
  id_medico INTEGER
);
INSERT INTO t_pacientes VALUES
(1, 'Itziar', 'Goikoetxea Larrañaga', '14/03/1972', 'Calle Mayor 12, 3B', '20001', 'Donostia', '688555101', 'itziar@correo.example', '12345678Z', 'ALTA', '2021-02-01', 1),
(2, 'Manuel', 'Prieto Sanz', '02/11/1948', 'Avda. del Puerto 201', '46022', 'Valencia', '655555102', NULL, '87654321X', 'ALTA', '2022-09-14', 1),
(3, 'Rocío', 'Benítez Lara', '27/06/1990', 'Plaza Nueva 4', '41001', 'Sevilla', '622555103', 'rocio.b@correo.example', '11111111H', 'BAJA', '2023-01-30', 2),
(4, 'Xoán', 'Outeiro Pazos', '09/09/2011', 'Rúa do Vilar 9', '15705', 'Santiago', '699555104', 'outeiro@correo.example', '22222222J', 'ALTA', '2024-04-02', 2);
CREATE TABLE t_citas (
  id INTEGER PRIMARY KEY,
  id_paciente INTEGER,
  id_medico INTEGER,
  c01 DATE,
  c02 VARCHAR(10),
  c03 TEXT -- personal linked
);
INSERT INTO t_citas VALUES
(1, 1, 1, '2025-05-02', 'SALA 1', 'Refiere dolor en el pecho desde hace dos semanas'),
(2, 2, 1, '2025-05-02', 'SALA 2', 'Revisión anual sin cambios, vive solo desde marzo'),
(3, 3, 2, '2025-05-06', 'SALA 1', 'Acude con su hija por fiebre alta');
CREATE TABLE t_cobros (
  id INTEGER PRIMARY KEY,
  id_cita INTEGER,
  c01 NUMERIC(8, 2),
  c02 VARCHAR(30), -- personal linked
  c03 VARCHAR(12)
);
INSERT INTO t_cobros VALUES (1, 1, 60, 'ES91 2100 0418 4502 0005 1332', '2025-000101'), (2, 2, 60, 'ES79 2100 0813 6101 2345 6789', '2025-000102');
CREATE TABLE t_tarifas (
  id INTEGER PRIMARY KEY,
  c01 VARCHAR(60),
  c02 NUMERIC(8, 2)
);
INSERT INTO t_tarifas VALUES (1, 'Primera Consulta', 60), (2, 'Revisión', 40), (3, 'Ecografía Abdominal', 90)
