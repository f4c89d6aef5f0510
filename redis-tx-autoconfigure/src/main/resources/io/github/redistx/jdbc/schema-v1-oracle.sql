-- The decision table of redis-tx, version 1.
-- Tested only in H2's Oracle mode, not on an Oracle database.
CREATE TABLE redis_tx_decision (
	id       VARCHAR2(64) NOT NULL PRIMARY KEY,
	address  VARCHAR2(64) NOT NULL,
	redis_id VARCHAR2(64) NOT NULL,
	state    VARCHAR2(16) NOT NULL,
	created  NUMBER(19) NOT NULL,
	reason   VARCHAR2(1000 CHAR),
	content  BLOB NOT NULL
);
