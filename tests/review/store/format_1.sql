-- A review store as format 1 wrote it. Never change this file: every release must open it.
PRAGMA application_id = 1398096467;
PRAGMA user_version = 1;
BEGIN TRANSACTION;
CREATE TABLE analysed (
        id INTEGER PRIMARY KEY AUTOINCREMENT, run TEXT NOT NULL REFERENCES runs, stretch_key TEXT NOT NULL,
        first INTEGER NOT NULL, last INTEGER NOT NULL, stretch_s REAL NOT NULL,
        file_key TEXT NOT NULL, offset_s REAL NOT NULL, clock TEXT, duration_s REAL NOT NULL,
        eeg_fingerprint TEXT NOT NULL);
INSERT INTO "analysed" VALUES(1,'f0566c7ac1a97db8b873','5fe1e592e0d49ac5f5c5-0',0,600,600.0,'5fe1e592e0d49ac5f5c5',0.0,'2024-03-01T08:00:00.250000+01:00',600.0,'8e5248d01a479935bfc8');
INSERT INTO "analysed" VALUES(2,'f0566c7ac1a97db8b873','5fc4604d3bbaf63e3c04-0',0,600,600.0,'5fc4604d3bbaf63e3c04',0.0,'2024-03-01T09:00:00.250000+01:00',600.0,'83832c2c1c015b47d181');
CREATE TABLE detections (
        part INTEGER NOT NULL REFERENCES analysed, id TEXT NOT NULL, offset_s REAL NOT NULL,
        duration_s REAL NOT NULL, confidence REAL NOT NULL, channels TEXT NOT NULL);
INSERT INTO "detections" VALUES(1,'904105a9932d2a0cdc74',20.0,10.0,0.9,'[]');
INSERT INTO "detections" VALUES(1,'a6b8db16628e773f18dc',100.0,8.0,0.7,'[]');
INSERT INTO "detections" VALUES(2,'63e982f0b1b9b177fe7c',100.0,12.0,0.6,'[]');
INSERT INTO "detections" VALUES(2,'6b698023b1e31c492362',150.0,5.0,0.3,'[]');
CREATE TABLE events (
        id TEXT PRIMARY KEY, file_key TEXT NOT NULL, offset_s REAL NOT NULL, clock TEXT,
        duration_s REAL NOT NULL, kind TEXT NOT NULL, channels TEXT NOT NULL, confidence REAL,
        origin TEXT NOT NULL, detector TEXT NOT NULL, detector_version TEXT NOT NULL);
INSERT INTO "events" VALUES('904105a9932d2a0cdc74','5fe1e592e0d49ac5f5c5',20.0,'2024-03-01T08:00:20.250000+01:00',10.0,'sz','[]',0.9,'detector','bursts','1');
INSERT INTO "events" VALUES('a6b8db16628e773f18dc','5fe1e592e0d49ac5f5c5',100.0,'2024-03-01T08:01:40.250000+01:00',8.0,'sz','[]',0.7,'detector','bursts','1');
INSERT INTO "events" VALUES('7ddfe9ad386140acaeb1','5fe1e592e0d49ac5f5c5',300.0,'2024-03-01T08:05:00.250000+01:00',5.0,'sz','[]',NULL,'reviewer','','');
INSERT INTO "events" VALUES('f64cebe205a14823815e','5fc4604d3bbaf63e3c04',180.25,'2024-03-01T09:03:00.500000+01:00',6.0,'sz','[]',NULL,'reviewer','','');
INSERT INTO "events" VALUES('a4c72ab9f6806b9028c8','5fe1e592e0d49ac5f5c5',2000.0,'2024-03-01T08:33:20.250000+01:00',0.0,'diary','[]',NULL,'import','','');
CREATE TABLE log (
        tick INTEGER NOT NULL, at TEXT NOT NULL, reviewer TEXT NOT NULL,
        event_id TEXT NOT NULL REFERENCES events, action TEXT NOT NULL, changes TEXT NOT NULL,
        PRIMARY KEY (tick, reviewer, event_id)) WITHOUT ROWID;
INSERT INTO "log" VALUES(1797733790024511,'2026-12-20T02:29:50+00:00','A','904105a9932d2a0cdc74','decide','{"verdict": "accepted"}');
INSERT INTO "log" VALUES(1797733790052248,'2026-12-20T02:29:50+00:00','A','904105a9932d2a0cdc74','edit','{"anchor": ["5fe1e592e0d49ac5f5c5", 18.5, "2024-03-01T08:00:18.750000+01:00"], "channels": ["EEG SQ_D-SQ_C"], "comment": "g\u00e9n\u00e9ralis\u00e9e?", "duration_s": 14.0, "kind": "sz_foc"}');
INSERT INTO "log" VALUES(1797733790061999,'2026-12-20T02:29:50+00:00','A','a6b8db16628e773f18dc','decide','{"reason": "chewing", "verdict": "rejected"}');
INSERT INTO "log" VALUES(1797733790080925,'2026-12-20T02:29:50+00:00','B','a6b8db16628e773f18dc','decide','{"verdict": "accepted"}');
INSERT INTO "log" VALUES(1797733790093420,'2026-12-20T02:29:50+00:00','B','904105a9932d2a0cdc74','edit','{"anchor": ["5fe1e592e0d49ac5f5c5", 20.0, "2024-03-01T08:00:20.250000+01:00"], "duration_s": 40.0}');
INSERT INTO "log" VALUES(1797733790095315,'2026-12-20T02:29:50+00:00','B','904105a9932d2a0cdc74','undo','{"anchor": ["5fe1e592e0d49ac5f5c5", 20.0, "2024-03-01T08:00:20.250000+01:00"], "duration_s": 10.0}');
INSERT INTO "log" VALUES(1797733790097734,'2026-12-20T02:29:50+00:00','B','904105a9932d2a0cdc74','decide','{"verdict": "accepted"}');
INSERT INTO "log" VALUES(1797733790099438,'2026-12-20T02:29:50+00:00','A','7ddfe9ad386140acaeb1','add','{"deleted": false, "verdict": "accepted"}');
INSERT INTO "log" VALUES(1797733790107562,'2026-12-20T02:29:50+00:00','A','7ddfe9ad386140acaeb1','delete','{"deleted": true}');
INSERT INTO "log" VALUES(1797733790124707,'2026-12-20T02:29:50+00:00','A','f64cebe205a14823815e','add','{"deleted": false, "verdict": "accepted"}');
INSERT INTO "log" VALUES(1797733790151803,'2026-12-20T02:29:50+00:00','A','f64cebe205a14823815e','undo','{"deleted": true, "verdict": "unreviewed"}');
INSERT INTO "log" VALUES(1797733790171910,'2026-12-20T02:29:50+00:00','A','f64cebe205a14823815e','redo','{"deleted": false, "verdict": "accepted"}');
INSERT INTO "log" VALUES(1797733790192317,'2026-12-20T02:29:50+00:00','A','a4c72ab9f6806b9028c8','import','{"comment": "fell", "deleted": false}');
CREATE TABLE runs (
        key TEXT PRIMARY KEY, detector TEXT NOT NULL, version TEXT NOT NULL, channels TEXT NOT NULL,
        kind TEXT NOT NULL, step_s REAL NOT NULL, threshold REAL NOT NULL, chosen REAL,
        begun INTEGER NOT NULL);
INSERT INTO "runs" VALUES('f0566c7ac1a97db8b873','bursts','1','["EEG SQ_D-SQ_C", "EEG SQ_P-SQ_C"]','sz',1.0,0.5,0.55,1);
CREATE TABLE state (key TEXT PRIMARY KEY, value TEXT NOT NULL) WITHOUT ROWID;
INSERT INTO "state" VALUES('place.A','[["5fc4604d3bbaf63e3c04", 90.0, "2024-03-01T09:01:30.250000+01:00"], "63e982f0b1b9b177fe7c"]');
INSERT INTO "state" VALUES('spot_check.5fe1e592e0d49ac5f5c5.180.0.A','{"format": 1, "anchor": ["5fe1e592e0d49ac5f5c5", 180.0, "2024-03-01T08:03:00.250000+01:00"], "reviewer": "A", "answer": "rejected"}');
INSERT INTO "state" VALUES('store.study','{"patient": "2758a1c329d45c03fce2", "files": ["5fc4604d3bbaf63e3c04", "5fe1e592e0d49ac5f5c5"]}');
CREATE TRIGGER events_no_update BEFORE update ON events
        BEGIN SELECT RAISE(ABORT, 'append only'); END;
CREATE TRIGGER events_no_delete BEFORE delete ON events
        BEGIN SELECT RAISE(ABORT, 'append only'); END;
CREATE TRIGGER log_no_update BEFORE update ON log
        BEGIN SELECT RAISE(ABORT, 'append only'); END;
CREATE TRIGGER log_no_delete BEFORE delete ON log
        BEGIN SELECT RAISE(ABORT, 'append only'); END;
CREATE INDEX detections_by_part ON detections (part, confidence);
DELETE FROM "sqlite_sequence";
INSERT INTO "sqlite_sequence" VALUES('analysed',2);
COMMIT;
