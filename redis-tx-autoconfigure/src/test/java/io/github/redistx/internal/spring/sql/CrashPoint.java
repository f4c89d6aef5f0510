package io.github.redistx.internal.spring.sql;

import java.util.List;

/** The steps of the protocol, by the JDBC event at which each is reached. */
enum CrashPoint {

	LOCKED(false, "insert into orders"), PREPARED(false, Tap.DECIDING), RECORDED(false, Tap.BEFORE_COMMIT),
	DECIDED(true, Tap.AFTER_COMMIT), APPLIED(true, "update redis_tx_decision"),
	FINISHED(true, "update redis_tx_decision", Tap.AFTER_CLOSE), UNMARKED(true, "delete from redis_tx_decision");

	final boolean committed;

	@SuppressWarnings("ImmutableEnumChecker")
	final List<String> events;

	CrashPoint(boolean committed, String... events) {
		this.committed = committed;
		this.events = List.of(events);
	}

}
