package io.github.redistx.benchmarks;

import com.zaxxer.hikari.HikariDataSource;
import io.github.redistx.RedisTransactionSettings;
import org.openjdk.jmh.annotations.Benchmark;
import org.openjdk.jmh.annotations.Param;
import org.openjdk.jmh.annotations.Scope;
import org.openjdk.jmh.annotations.Setup;
import org.openjdk.jmh.annotations.State;
import org.openjdk.jmh.annotations.TearDown;
import org.openjdk.jmh.infra.BenchmarkParams;

import org.springframework.jdbc.core.JdbcTemplate;
import org.springframework.jdbc.support.JdbcTransactionManager;
import org.springframework.transaction.support.TransactionTemplate;

/**
 * Each thread updates a row of its own on PostgreSQL, and pushes to a list of its own.
 */
@State(Scope.Benchmark)
@SuppressWarnings("NullAway.Init")
public class Updates {

	@Param({ "SCRIPT", Increments.LEAN })
	public String contender;

	private HikariDataSource dataSource;

	private JdbcTemplate jdbc;

	private TransactionTemplate transactions;

	private RedisTxClient client;

	private LeanLocks lean;

	@Setup
	public void connect(BenchmarkParams run) {
		try (Admin admin = new Admin()) {
			admin.redis().flushall();
		}
		this.dataSource = new HikariDataSource();
		this.dataSource.setJdbcUrl(Servers.jdbcUrl());
		this.jdbc = new JdbcTemplate(this.dataSource);
		this.jdbc.execute("drop table if exists stock; create table stock (id int primary key, sold bigint)");
		this.jdbc.update("insert into stock select id, 0 from generate_series(0, ?) as id", OwnNumber.LIMIT);
		JdbcTransactionManager manager = new JdbcTransactionManager(this.dataSource);
		this.transactions = new TransactionTemplate(manager);
		RedisTransactionSettings settings = Contender.SCRIPT.settings();
		settings.getJdbc().setInitializeSchema(RedisTransactionSettings.InitializeSchema.ALWAYS);
		this.client = new RedisTxClient(settings);
		this.lean = new LeanLocks(this.client.redis());
		if (!this.contender.equals(Increments.LEAN)) {
			this.client.manager().joinTransactionsOf(manager);
		}
		HeadStart.give(run, this::run);
	}

	@Benchmark
	public void run() {
		int row = OwnNumber.get();
		if (this.contender.equals(Increments.LEAN)) {
			LeanLocks.Held list = this.lean.lock("sales:" + row, "LLEN");
			this.transactions.executeWithoutResult((status) -> update(row));
			list.writeAndUnlock("RPUSH", "a book");
		}
		else {
			this.transactions.executeWithoutResult((status) -> {
				update(row);
				this.client.redis().opsForList().rightPush("sales:" + row, "a book");
			});
		}
	}

	private void update(int row) {
		this.jdbc.update("update stock set sold = sold + 1 where id = ?", row);
	}

	@TearDown
	public void disconnect() {
		this.client.close();
		this.dataSource.close();
	}

}
