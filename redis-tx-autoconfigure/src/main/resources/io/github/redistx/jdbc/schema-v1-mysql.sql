-- The decision table of redis-tx, version 1.
CREATE TABLE IF NOT EXISTS redis_tx_decision (
	id       VARCHAR(64) NOT NULL PRIMARY KEY,
	address  VARCHAR(64) NOT NULL,
	redis_id VARCHAR(64) NOT NULL,
	state    VARCHAR(16) NOT NULL,
	created  BIGINT NOT NULL,
	reason   VARCHAR(1000),
	content  LONGBLOB NOT NULL
) ENGINE = InnoDB DEFAULT CHARSET = utf8mb4;
