-- The decision table of redis-tx, version 1.
-- Tested only in H2's MSSQLServer mode, not on a SQL Server.
-- Turn READ_COMMITTED_SNAPSHOT on, or reading the table waits for each commit in flight.
CREATE TABLE redis_tx_decision (
	id       NVARCHAR(64) NOT NULL PRIMARY KEY,
	address  NVARCHAR(64) NOT NULL,
	redis_id NVARCHAR(64) NOT NULL,
	state    NVARCHAR(16) NOT NULL,
	created  BIGINT NOT NULL,
	reason   NVARCHAR(1000),
	content  VARBINARY(MAX) NOT NULL
);
