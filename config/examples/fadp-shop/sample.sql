-- Persons 1 to 3 deleted their accounts long ago. Person 3 never had a login. Person 4 stays.

INSERT INTO persons (id, auth_user_id, email, email_verified_at, display_name_first, display_name_last,
                     notification_prefs, claim_token, locale, created_at, created_by_kind, created_by_id, deleted_at) VALUES
    (1, '00000000-0000-4000-8000-000000000001', 'client-1@example.com', '2024-01-08T09:05:00Z', 'First-1', 'Last-1',
     '{"email": true}', 'claim-1', 'de-CH', '2024-01-08T09:00:00Z', 'staff', 'ops-1', '2025-06-02T08:00:00Z'),
    (2, '00000000-0000-4000-8000-000000000002', 'client-2@example.com', '2024-02-12T14:05:00Z', 'First-2', 'Last-2',
     '{"email": false}', NULL, 'fr-CH', '2024-02-12T14:00:00Z', 'self', NULL, '2025-06-03T08:00:00Z'),
    (3, NULL, 'client-3@example.com', NULL, 'First-3', 'Last-3',
     NULL, 'claim-3', 'it-CH', '2024-03-18T11:00:00Z', 'staff', 'ops-1', '2025-06-04T08:00:00Z'),
    (4, '00000000-0000-4000-8000-000000000004', 'client-4@example.com', '2024-04-22T16:05:00Z', 'First-4', 'Last-4',
     '{"email": true}', NULL, 'de-CH', '2024-04-22T16:00:00Z', 'self', NULL, NULL);

INSERT INTO client_profiles (id, person_id) VALUES (10, 1), (20, 2), (21, 2), (30, 3), (40, 4);

INSERT INTO orders (id, client_profile_id, ordered_on, total_chf, comments, receipt_emit_log) VALUES
    -- Person 1 has one order with two receipts.
    (100, 10, '2024-05-06', 42.50, 'Call First-1 before noon',
     '[{"receipt_number": "2024-0017", "emitted_at": "2024-05-06T10:00:00Z", "content_snapshot": {"client_display_name_first": "First-1", "client_display_name_last": "Last-1", "client_email": "client-1@example.com", "total_chf": 42.50}},
       {"receipt_number": "2024-0018", "emitted_at": "2024-05-07T10:00:00Z", "content_snapshot": {"client_display_name_first": "First-1", "client_display_name_last": "Last-1", "client_email": "client-1@example.com", "total_chf": 42.50}}]'),
    -- Person 2 has four under two profiles.
    (200, 20, '2024-06-10', 18.05, 'For First-2',
     '[{"receipt_number": "2024-0031", "emitted_at": "2024-06-10T10:00:00Z", "content_snapshot": {"client_display_name_first": "First-2", "client_display_name_last": "Last-2", "client_email": "client-2@example.com", "total_chf": 18.05}}]'),
    (201, 20, '2024-07-15', 27.95, 'First-2 collects it', '[]'),
    (210, 21, '2024-08-19', 64.25, 'Bill to Last-2',
     '[{"receipt_number": "2024-0058", "emitted_at": "2024-08-19T10:00:00Z", "content_snapshot": {"client_display_name_first": "First-2", "client_display_name_last": "Last-2", "client_email": "client-2@example.com", "total_chf": 64.25}}]'),
    (211, 21, '2024-09-23', 9.95, 'Ring at Last-2', NULL),
    (300, 30, '2024-10-07', 35.15, NULL,
     '[{"receipt_number": "2024-0074", "emitted_at": "2024-10-07T10:00:00Z", "content_snapshot": {"client_display_name_first": "First-3", "client_display_name_last": "Last-3", "client_email": "client-3@example.com", "total_chf": 35.15}}]'),
    -- Person 4 shares this one with person 1.
    (400, 40, '2024-11-11', 51.75, 'For First-4',
     '[{"receipt_number": "2024-0090", "emitted_at": "2024-11-11T10:00:00Z", "content_snapshot": {"client_display_name_first": "First-4", "client_display_name_last": "Last-4", "client_email": "client-4@example.com", "total_chf": 51.75}}]');

INSERT INTO order_shares (id, order_id, person_id) VALUES (1, 400, 1), (2, 200, 4);

-- Person 1's payment must be kept until the end of 2034. Person 4's is long past its ten years.
INSERT INTO payments (id, person_id, paid_on, amount_chf, payer_name) VALUES
    (1, 1, '2024-05-06', 42.50, 'First-1 Last-1'),
    (2, 4, '2012-03-01', 12.00, 'First-4 Last-4');

INSERT INTO logins (id, person_id, created_at, ip) VALUES
    (1, 1, '2025-06-01T08:00:00Z', '192.0.2.1'),
    (2, 4, '2025-06-01T09:00:00Z', '192.0.2.4');
