package io.github.redistx.internal.spring.sql;

import java.sql.Connection;
import java.sql.SQLException;
import java.time.Instant;
import java.util.List;

import io.github.redistx.internal.commit.Decision;
import io.github.redistx.internal.commit.DecisionLog;
import io.github.redistx.internal.model.Bytes;
import io.github.redistx.internal.spring.RuntimeBackedManager;
import io.github.redistx.testing.Database;

import org.springframework.jdbc.core.JdbcTemplate;
import org.springframework.jdbc.datasource.SingleConnectionDataSource;
import org.springframework.transaction.support.TransactionSynchronization;
import org.springframework.transaction.support.TransactionSynchronizationManager;
import org.springframework.transaction.support.TransactionTemplate;

/** A shop's decision table, used directly. Its records are of a later version. */
final class Records {

	final JdbcStore store;

	final DecisionLog log;

	private final Shop shop;

	Records(Shop shop) {
		this(shop, "redis_tx_decision");
	}

	Records(Shop shop, String table) {
		this.shop = shop;
		this.store = new JdbcStore(shop.sqlManager, RuntimeBackedManager.runtimeOf(shop.redisManager), () -> "shop",
				new DecisionTable(table, TableCreation.ALWAYS), () -> null);
		this.store.open();
		this.log = this.store.logs().get(0);
	}

	void commit(String id) {
		this.shop.commit(() -> this.store.log().add(Decision.of(id, Instant.now(), 1, this.log.name(), Bytes.of("z"))));
	}

	List<String> decidedNow() {
		return this.log.listDecidedNow(100).stream().map(Decision::id).toList();
	}

	void during(int isolation, Runnable work) {
		TransactionTemplate template = new TransactionTemplate(this.shop.sqlManager);
		template.setIsolationLevel(isolation);
		template.executeWithoutResult((status) -> work.run());
	}

	/** Runs the work while a transaction that has ended still has its connection. */
	void afterEnd(int isolation, Runnable work) {
		during(isolation,
				() -> TransactionSynchronizationManager.registerSynchronization(new TransactionSynchronization() {
					@Override
					public void afterCommit() {
						Records.this.store.afterEnd(work);
					}
				}));
	}

	/** Another session, which has inserted a record and not committed. */
	static Connection inserting(Stage stage, String id) throws SQLException {
		Connection session = stage.closeLater(stage.database().dataSource().getConnection());
		session.setAutoCommit(false);
		insert(new JdbcTemplate(new SingleConnectionDataSource(session, true)), id);
		return session;
	}

	static void insert(JdbcTemplate jdbc, String id) {
		jdbc.update("insert into redis_tx_decision values (?, 'far', 'far', 'DECIDED', 0, null, ?)", id,
				new byte[] { 'z' });
	}

	static List<String> statesIn(Database database, String table) {
		return new JdbcTemplate(database.dataSource()).queryForList("select state from " + table, String.class);
	}

	/** As a replica would, at this moment. */
	static void copy(Database from, Database to) {
		new JdbcTemplate(from.dataSource()).query("select * from redis_tx_decision", (row) -> {
			new JdbcTemplate(to.dataSource()).update("insert into redis_tx_decision values (?, ?, ?, ?, ?, ?, ?)",
					row.getString(1), row.getString(2), row.getString(3), row.getString(4), row.getLong(5),
					row.getString(6), row.getBytes(7));
		});
	}

}
