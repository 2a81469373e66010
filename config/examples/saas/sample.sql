-- Two sample users. The first has deleted their account.

INSERT INTO users VALUES
    ('sample-1', 'Sample.One@example.com', 'Sample One', 'team', '2024-03-01 09:00:00', '2025-09-01 18:05:00'),
    ('sample-2', 'sample.two@example.com', 'Sample Two', 'solo', '2024-05-12 14:30:00', NULL);

INSERT INTO sessions VALUES
    ('s-1', 'sample-1', '192.0.2.10'),
    ('s-2', 'sample-2', '192.0.2.20');
