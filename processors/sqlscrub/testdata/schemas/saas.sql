-- A web application with text ids, foreign keys over several hops, and JSON. The subjects are in app_users.
-- The data is made up. The marks "personal" and "linked" are model-labelled.
CREATE TABLE plans (
  id INTEGER PRIMARY KEY,
  name VARCHAR(20),
  description TEXT
);
INSERT INTO plans VALUES (1, 'Starter', 'For one person who has just a few boards'), (2, 'Team', 'For groups that share their boards with each other');
CREATE TABLE app_users (
  id VARCHAR(36) PRIMARY KEY,
  login VARCHAR(120) NOT NULL UNIQUE, -- personal linked
  handle VARCHAR(30) NOT NULL UNIQUE, -- personal linked
  display_name VARCHAR(60) NOT NULL, -- personal linked
  password_hash VARCHAR(100) NOT NULL, -- personal linked
  email_verified BOOLEAN,
  locale VARCHAR(5),
  role VARCHAR(10),
  settings JSON, -- personal linked
  last_sign_in_ip VARCHAR(45), -- personal linked
  plan_id INTEGER,
  invited_by VARCHAR(36),
  FOREIGN KEY (plan_id) REFERENCES plans (id),
  FOREIGN KEY (invited_by) REFERENCES app_users (id)
);
INSERT INTO app_users VALUES
('1', 'noor@mail.example', 'noor_h', 'Noor Haddad', 'h$1aa', TRUE, 'en', 'admin', '{"theme": "dark", "recovery": {"sms": "+44 7700 900101"}}', '203.0.113.7', 1, NULL),
('2', 'tavish@mail.example', 'tav99', 'Tavish Mbeki', 'h$2bb', FALSE, 'en', 'member', '{"theme": "light", "recovery": {"sms": "+27 82 555 0102"}}', '2001:db8::5', 2, '1'),
('3', 'ilse@mail.example', 'ilsev', 'Ilse Vos', 'h$3cc', TRUE, 'nl', 'member', '{"theme": "dark"}', '198.51.100.23', 2, '1');
CREATE TABLE billing_accounts (
  id INTEGER PRIMARY KEY,
  owner VARCHAR(36) NOT NULL,
  currency CHAR(3),
  FOREIGN KEY (owner) REFERENCES app_users (id)
);
INSERT INTO billing_accounts VALUES (1, '2', 'EUR'), (2, '1', 'GBP');
CREATE TABLE charges (
  id INTEGER PRIMARY KEY,
  account INTEGER NOT NULL,
  cents INTEGER,
  state VARCHAR(10),
  pan VARCHAR(19) NOT NULL, -- personal linked
  FOREIGN KEY (account) REFERENCES billing_accounts (id)
);
INSERT INTO charges VALUES (1, 1, 900, 'paid', '5555555555554444'), (2, 2, 900, 'failed', '4242424242424242');
CREATE TABLE receipts (
  id INTEGER PRIMARY KEY,
  charge INTEGER NOT NULL,
  doc JSON, -- personal linked
  FOREIGN KEY (charge) REFERENCES charges (id)
);
INSERT INTO receipts VALUES
(1, 1, '{"lines": [{"name": "Team", "cents": 900}], "to": {"name": "Tavish Mbeki", "mail": "tavish@mail.example"}}'),
(2, 2, '{"lines": [{"name": "Starter", "cents": 900}], "to": {"name": "Noor Haddad", "mail": "noor@mail.example"}}');
CREATE TABLE messages (
  id INTEGER PRIMARY KEY,
  sender_id VARCHAR(36) NOT NULL,
  recipient_id VARCHAR(36) NOT NULL,
  recipient_name VARCHAR(60), -- personal linked
  body TEXT NOT NULL, -- personal linked
  FOREIGN KEY (recipient_id) REFERENCES app_users (id),
  FOREIGN KEY (sender_id) REFERENCES app_users (id)
);
INSERT INTO messages VALUES (1, '1', '2', 'Tavish Mbeki', 'See you on Monday'), (2, '2', '1', 'Noor Haddad', 'Thanks for the invitation');
CREATE TABLE sessions (
  token VARCHAR(40) PRIMARY KEY,
  user_id VARCHAR(36),
  peer VARCHAR(45), -- personal linked
  user_agent VARCHAR(200), -- personal linked
  app_version VARCHAR(12)
);
INSERT INTO sessions VALUES ('t1', '1', '203.0.113.7', 'Mozilla/5.0 (X11; Linux x86_64) Gecko/20100101 Firefox/140.0', '4.2.0.1'), ('t2', '3', '198.51.100.23', 'curl/8.5', '4.2.0.2');
CREATE TABLE webhook_events (
  id INTEGER PRIMARY KEY,
  stripe_user_id VARCHAR(30),
  kind VARCHAR(30),
  raw TEXT -- personal
);
INSERT INTO webhook_events VALUES (1, 'cus_9x', 'invoice.paid', '{"data": {"receipt_email": "ilse@mail.example"}}'), (2, 'cus_8y', 'ping', '{"data": {}}');
CREATE TABLE help_articles (
  id INTEGER PRIMARY KEY,
  title VARCHAR(80),
  content TEXT,
  updated_by VARCHAR(36),
  FOREIGN KEY (updated_by) REFERENCES app_users (id)
);
INSERT INTO help_articles VALUES (1, 'Sharing a board', 'Open the board and choose Share from its menu', '1');
CREATE TABLE feature_flags (
  name VARCHAR(30) PRIMARY KEY,
  rules JSON
);
INSERT INTO feature_flags VALUES ('new_editor', '{"percent": 20, "plans": ["Team"]}')
