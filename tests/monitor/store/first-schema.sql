-- A database as the first schema stored it. Never edit it: each release must open it whole.
BEGIN TRANSACTION;
CREATE TABLE alarms (
	id TEXT NOT NULL, 
	site TEXT NOT NULL, 
	settled BOOLEAN NOT NULL, 
	body TEXT NOT NULL, 
	PRIMARY KEY (id)
);
INSERT INTO "alarms" VALUES('01797818157491906690-653ce7','single-bus',0,'{"id":"01797818157491906690-653ce7","site":"single-bus","kind":"load_off","severe":true,"subjects":["LP1"],"message":"LP1 is off, with T1 out.","clock_mode":"wall","raised_at":"2026-12-21T01:55:57.457663Z","acknowledged_at":"2026-12-21T01:55:57.498398Z","acknowledged_by":"Night shift","cleared_at":null}');
INSERT INTO "alarms" VALUES('01797818157491972809-b8d39d','single-bus',0,'{"id":"01797818157491972809-b8d39d","site":"single-bus","kind":"exposure","severe":false,"subjects":[],"message":"The 24-hour exposure is 3.49 M THB, 28 times normal.","clock_mode":"wall","raised_at":"2026-12-21T01:55:57.457663Z","acknowledged_at":"2026-12-21T01:55:57.498398Z","acknowledged_by":"Night shift","cleared_at":null}');
INSERT INTO "alarms" VALUES('01797818157491992278-eed794','single-bus',0,'{"id":"01797818157491992278-eed794","site":"single-bus","kind":"rate_drift","severe":false,"subjects":["T1","T2"],"message":"The 2 components of type transformer failed 5 times, where the model''s rate gives 0.018. The chance of that is under 1 in a million.","clock_mode":"wall","raised_at":"2026-12-21T01:55:57.457663Z","acknowledged_at":"2026-12-21T01:55:57.498398Z","acknowledged_by":"Night shift","cleared_at":null}');
INSERT INTO "alarms" VALUES('01797818157492004016-7ca6c3','single-bus',0,'{"id":"01797818157492004016-7ca6c3","site":"single-bus","kind":"rate_drift","severe":false,"subjects":["CB1","CB2","CB3","CB4"],"message":"The 4 components of type breaker failed 2 times, where the model''s rate gives 0.0025. The chance of that is about 1 in 14,000.","clock_mode":"wall","raised_at":"2026-12-21T01:55:57.457663Z","acknowledged_at":"2026-12-21T01:55:57.498398Z","acknowledged_by":"Night shift","cleared_at":null}');
CREATE TABLE alembic_version (
	version_num VARCHAR(32) NOT NULL, 
	CONSTRAINT alembic_version_pkc PRIMARY KEY (version_num)
);
INSERT INTO "alembic_version" VALUES('0001');
CREATE TABLE events (
	number INTEGER NOT NULL, 
	site TEXT NOT NULL, 
	id TEXT NOT NULL, 
	component TEXT, 
	event TEXT NOT NULL, 
	time_us BIGINT NOT NULL, 
	mode TEXT, 
	cause TEXT, 
	outage TEXT, 
	expected_end_us BIGINT, 
	available_mw DOUBLE, 
	voids TEXT, 
	source TEXT, 
	seq BIGINT, 
	received_us BIGINT NOT NULL, 
	PRIMARY KEY (number), 
	CONSTRAINT events_identity UNIQUE (site, id)
);
INSERT INTO "events" VALUES(1,'single-bus','0-0-failure','T2','failure',1577839680000000,NULL,NULL,'0-0',NULL,NULL,NULL,NULL,NULL,1797818156832476);
INSERT INTO "events" VALUES(2,'single-bus','0-1-maintenance_start','T1','maintenance_start',1577845920000000,NULL,NULL,'0-1',NULL,NULL,NULL,NULL,NULL,1797818156832476);
INSERT INTO "events" VALUES(3,'single-bus','0-0-repair','T2','repair',1577846160000000,NULL,NULL,'0-0',NULL,NULL,NULL,NULL,NULL,1797818156832476);
INSERT INTO "events" VALUES(4,'single-bus','0-2-failure','T1','failure',1577853000000000,NULL,NULL,'0-2',NULL,NULL,NULL,NULL,NULL,1797818156832476);
INSERT INTO "events" VALUES(5,'single-bus','0-1-maintenance_end','T1','maintenance_end',1577853420000000,NULL,NULL,'0-1',NULL,NULL,NULL,NULL,NULL,1797818156832476);
INSERT INTO "events" VALUES(6,'single-bus','0-2-repair','T1','repair',1577858520000000,NULL,NULL,'0-2',NULL,NULL,NULL,NULL,NULL,1797818156832476);
INSERT INTO "events" VALUES(7,'single-bus','0-3-failure','CB1','failure',1577858880000000,NULL,NULL,'0-3',NULL,NULL,NULL,NULL,NULL,1797818156832476);
INSERT INTO "events" VALUES(8,'single-bus','0-3-repair','CB1','repair',1577863260000000,NULL,NULL,'0-3',NULL,NULL,NULL,NULL,NULL,1797818156832476);
INSERT INTO "events" VALUES(9,'single-bus','0-4-failure','L1','failure',1577867940000000,NULL,NULL,'0-4',NULL,NULL,NULL,NULL,NULL,1797818156832476);
INSERT INTO "events" VALUES(10,'single-bus','0-4-repair','L1','repair',1577871840000000,NULL,NULL,'0-4',NULL,NULL,NULL,NULL,NULL,1797818156832476);
INSERT INTO "events" VALUES(11,'single-bus','0-5-failure','T1','failure',1577873160000000,NULL,NULL,'0-5',NULL,NULL,NULL,NULL,NULL,1797818156832476);
INSERT INTO "events" VALUES(12,'single-bus','0-6-failure','CB3','failure',1577881260000000,NULL,NULL,'0-6',NULL,NULL,NULL,NULL,NULL,1797818156832476);
INSERT INTO "events" VALUES(13,'single-bus','0-5-repair','T1','repair',1577884380000000,NULL,NULL,'0-5',NULL,NULL,NULL,NULL,NULL,1797818156832476);
INSERT INTO "events" VALUES(14,'single-bus','0-6-repair','CB3','repair',1577888520000000,NULL,NULL,'0-6',NULL,NULL,NULL,NULL,NULL,1797818156832476);
INSERT INTO "events" VALUES(15,'single-bus','0-7-failure','T1','failure',1577888820000000,NULL,NULL,'0-7',NULL,NULL,NULL,NULL,NULL,1797818156832476);
INSERT INTO "events" VALUES(16,'single-bus','0-7-repair','T1','repair',1577893680000000,NULL,NULL,'0-7',NULL,NULL,NULL,NULL,NULL,1797818156832476);
INSERT INTO "events" VALUES(17,'single-bus','0-8-maintenance_start','CB1','maintenance_start',1577896200000000,NULL,NULL,'0-8',NULL,NULL,NULL,NULL,NULL,1797818156832476);
INSERT INTO "events" VALUES(18,'single-bus','0-8-maintenance_end','CB1','maintenance_end',1577903040000000,NULL,NULL,'0-8',NULL,NULL,NULL,NULL,NULL,1797818156832476);
INSERT INTO "events" VALUES(19,'single-bus','0-9-failure','L1','failure',1577904660000000,NULL,NULL,'0-9',NULL,NULL,NULL,NULL,NULL,1797818156832476);
INSERT INTO "events" VALUES(20,'single-bus','0-9-repair','L1','repair',1577913120000000,NULL,NULL,'0-9',NULL,NULL,NULL,NULL,NULL,1797818156832476);
INSERT INTO "events" VALUES(21,'single-bus','v',NULL,'void',1580515200000000,NULL,NULL,NULL,NULL,NULL,'0-9-failure',NULL,NULL,1797818156832476);
INSERT INTO "events" VALUES(22,'single-bus','open','T1','failure',1580601600000000,'active','ฟ้าผ่า',NULL,1580688000000000,NULL,NULL,'rtu',7,1797818156832476);
CREATE TABLE exposure_points (
	site TEXT NOT NULL, 
	clock_mode TEXT NOT NULL, 
	clock_us BIGINT NOT NULL, 
	body TEXT NOT NULL, 
	PRIMARY KEY (site, clock_mode, clock_us)
);
INSERT INTO "exposure_points" VALUES('single-bus','wall',1797818156745475,'{"clock":"2026-12-21T01:55:56.745475Z","expected_cost_24h":1642.0950239446174,"normal_expected_cost_24h":1642.0950239446174,"chance_of_interruption_24h":0.0006425385848475748,"loads_off":0,"saifi":3.1310535056039988,"saidi":88.08797166964978,"ecost_per_year":379754720.64385045,"lole_hours":null,"eens_mwh":null,"margin_mw":null}');
INSERT INTO "exposure_points" VALUES('single-bus','wall',1797818157457663,'{"clock":"2026-12-21T01:55:57.457663Z","expected_cost_24h":3492988.4571824814,"normal_expected_cost_24h":122565.56841826672,"chance_of_interruption_24h":0.025676297810161376,"loads_off":1,"saifi":8.05873548345319,"saidi":96.10047646967901,"ecost_per_year":423897779.2585604,"lole_hours":null,"eens_mwh":null,"margin_mw":null}');
CREATE TABLE log_clocks (
	site TEXT NOT NULL, 
	source TEXT NOT NULL, 
	start_us BIGINT NOT NULL, 
	time_us BIGINT NOT NULL, 
	PRIMARY KEY (site, source)
);
CREATE TABLE notices (
	number INTEGER NOT NULL, 
	site TEXT NOT NULL, 
	channel TEXT NOT NULL, 
	body TEXT NOT NULL, 
	PRIMARY KEY (number)
);
CREATE TABLE plans (
	site TEXT NOT NULL, 
	slot TEXT NOT NULL, 
	revision BIGINT NOT NULL, 
	body TEXT NOT NULL, 
	PRIMARY KEY (site, slot)
);
INSERT INTO "plans" VALUES('single-bus','Spring',3,'{"name":"Spring","revision":3,"saved_by":"Planning","saved_at":"2026-12-21T01:55:57.510656Z","schedule":{"start":"2020-03-01T00:00:00Z","until":"2020-06-01T00:00:00Z","windows":[{"component":"L1","start":"2020-04-01T08:00:00Z","end":"2020-04-01T16:00:00Z","earliest":null,"latest":null,"locked":false,"note":""}],"crews":null}}');
INSERT INTO "plans" VALUES('single-bus','',4,'{"name":"Spring","revision":4,"saved_by":"Planning","saved_at":"2026-12-21T01:55:57.517798Z","schedule":{"start":"2020-03-01T00:00:00Z","until":"2020-06-01T00:00:00Z","windows":[{"component":"L1","start":"2020-04-01T08:00:00Z","end":"2020-04-01T16:00:00Z","earliest":null,"latest":null,"locked":false,"note":""}],"crews":null}}');
CREATE TABLE rejected (
	number INTEGER NOT NULL, 
	fingerprint TEXT NOT NULL, 
	site TEXT NOT NULL, 
	topic TEXT NOT NULL, 
	reason TEXT NOT NULL, 
	received_us BIGINT NOT NULL, 
	whole BOOLEAN NOT NULL, 
	payload BLOB NOT NULL, 
	PRIMARY KEY (number), 
	CONSTRAINT rejected_identity UNIQUE (fingerprint)
);
INSERT INTO "rejected" VALUES(1,'57684480185a060b737ccbb1db82b6ea','single-bus','gridrisk/single-bus/events','unknown component ''T9'': no id or alias in the model; choose from G1, G2, L1, L2, B1, CB1, CB2, CB3, CB4, T1, T2',1797818156832476,1,X'7B226964223A2022626164222C2022636F6D706F6E656E74223A20225439222C20226576656E74223A20226661696C757265222C202274696D65223A2022323032302D30322D3031227D');
INSERT INTO "rejected" VALUES(2,'6c45e7b5429e3d41653dad55b06e5e4e','single-bus','gridrisk/single-bus/events','not JSON: Expecting property name enclosed in double quotes: line 1 column 2 (char 1); send one JSON object, or an array of them',1797818156857844,1,X'7B6A756E6B0A');
CREATE TABLE sites (
	site TEXT NOT NULL, 
	revision BIGINT NOT NULL, 
	watched_since_us BIGINT, 
	watched_until_us BIGINT, 
	mqtt_client_id TEXT, 
	PRIMARY KEY (site)
);
INSERT INTO "sites" VALUES('single-bus',4,1797818156086384,1797818157707354,'gridriskbf29d0ab5f9e490');
CREATE TABLE snapshots (
	site TEXT NOT NULL, 
	computed_us BIGINT NOT NULL, 
	body TEXT NOT NULL, 
	PRIMARY KEY (site)
);
CREATE TABLE sources (
	site TEXT NOT NULL, 
	source TEXT NOT NULL, 
	heard_us BIGINT NOT NULL, 
	PRIMARY KEY (site, source)
);
CREATE TABLE statuses (
	site TEXT NOT NULL, 
	source TEXT NOT NULL, 
	component TEXT NOT NULL, 
	lane TEXT NOT NULL, 
	state TEXT NOT NULL, 
	outage TEXT NOT NULL, 
	time_us BIGINT NOT NULL, 
	changes BIGINT NOT NULL, 
	PRIMARY KEY (site, source, component, lane)
);
CREATE INDEX events_in_order ON events (site, number);
CREATE INDEX events_voids ON events (site, voids) WHERE voids IS NOT NULL;
CREATE INDEX rejected_in_order ON rejected (site, number);
CREATE INDEX alarms_in_order ON alarms (site, id);
CREATE INDEX alarms_unsettled ON alarms (site, settled);
COMMIT;
