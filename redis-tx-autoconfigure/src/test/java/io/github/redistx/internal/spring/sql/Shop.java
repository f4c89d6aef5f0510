package io.github.redistx.internal.spring.sql;

import java.time.Duration;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.TimeUnit;
import java.util.function.Consumer;

import com.zaxxer.hikari.HikariDataSource;
import io.github.redistx.RedisTransactionManager;
import io.github.redistx.internal.commit.Monitor;
import io.github.redistx.internal.commit.script.recovery.Recovery;
import io.github.redistx.internal.spring.RuntimeBackedManager;
import io.github.redistx.testing.Moment;
import io.github.redistx.testing.TcpProxy;
import jakarta.persistence.EntityManager;

import org.springframework.data.redis.connection.lettuce.LettuceConnectionFactory;
import org.springframework.data.redis.core.StringRedisTemplate;
import org.springframework.jdbc.core.JdbcTemplate;
import org.springframework.jdbc.support.JdbcTransactionManager;
import org.springframework.mock.env.MockEnvironment;
import org.springframework.orm.jpa.JpaTransactionManager;
import org.springframework.orm.jpa.SharedEntityManagerCreator;
import org.springframework.transaction.PlatformTransactionManager;
import org.springframework.transaction.TransactionStatus;
import org.springframework.transaction.annotation.Propagation;
import org.springframework.transaction.support.AbstractPlatformTransactionManager;
import org.springframework.transaction.support.DefaultTransactionDefinition;
import org.springframework.transaction.support.TransactionTemplate;

/** One instance of an application that keeps orders in SQL and their ids in a list. */
final class Shop implements AutoCloseable {

	final HikariDataSource pool = new HikariDataSource();

	final Tap tap;

	final JdbcTemplate jdbc;

	/** Null without JPA. */
	final EntityManager entities;

	final AbstractPlatformTransactionManager sqlManager;

	final RedisTransactionManager redisManager;

	final StringRedisTemplate redis;

	/** What the monitor has last heard: undelivered and parked. */
	volatile List<Integer> backlog;

	private final LettuceConnectionFactory factory;

	Shop(Plan plan) {
		this.pool.setJdbcUrl(plan.database.url());
		this.pool.setUsername(plan.database.user());
		this.pool.setPassword(plan.database.password());
		this.pool.setMaximumPoolSize(plan.connections);
		this.pool.setMinimumIdle(0);
		this.pool.setAutoCommit(plan.autoCommit);
		// Longer than any test waits, so that a wait for a second connection shows.
		this.pool.setConnectionTimeout(Duration.ofMinutes(5).toMillis());
		this.tap = plan.jpa ? plan.stage.jpaTap() : new Tap();
		this.tap.reset(this.pool);
		if (plan.jpa) {
			// Hibernate connects as it starts, and has no tenant then.
			plan.stage.entityManagerFactory();
		}
		this.tap.reset(plan.route.apply(this.pool));
		this.jdbc = new JdbcTemplate(this.tap);
		this.sqlManager = plan.jpa ? new JpaTransactionManager(plan.stage.entityManagerFactory())
				: new JdbcTransactionManager(this.tap);
		this.entities = plan.jpa
				? SharedEntityManagerCreator.createSharedEntityManager(plan.stage.entityManagerFactory()) : null;
		this.factory = (plan.server != null) ? plan.server.connectionFactory()
				: plan.stage.server().connectionFactory(plan.stage.proxy());
		this.redis = new StringRedisTemplate(this.factory);
		this.redisManager = new RedisTransactionManager(this.factory, plan.settings);
		this.redisManager.setEnvironment(new MockEnvironment().withProperty("spring.application.name", plan.name));
		this.redisManager.joinTransactionsOf(this.sqlManager);
		RuntimeBackedManager.runtimeOf(this.redisManager).reportTo(new Monitor() {
			@Override
			public void backlog(int undelivered, int parked) {
				Shop.this.backlog = List.of(undelivered, parked);
			}
		});
	}

	/**
	 * A start sets off one round of recovery in the background. With nothing to deliver,
	 * that round uses one connection, at its end.
	 */
	void startAndAwaitFirstRound() {
		CompletableFuture<Void> round = new CompletableFuture<>();
		this.tap.listen((event) -> {
			if (event.equals(Tap.AFTER_CLOSE) && Thread.currentThread().getName().startsWith("redis-tx-recovery")) {
				round.complete(null);
			}
		});
		this.redisManager.start();
		round.orTimeout(30, TimeUnit.SECONDS).join();
	}

	void save(long id) {
		if (this.entities != null) {
			this.entities.persist(new ShopOrder(id));
		}
		else {
			this.jdbc.update("insert into orders (id) values (?)", id);
		}
	}

	Long push(long id) {
		return this.redis.opsForList().rightPush("orders", Long.toString(id));
	}

	void place(long id) {
		save(id);
		push(id);
	}

	void commit(Runnable work) {
		in(this.sqlManager, Propagation.REQUIRED, (status) -> work.run());
	}

	void commitOrder(long id) {
		commit(() -> place(id));
	}

	void rollBack(Runnable work) {
		rollBack(this.sqlManager, Propagation.REQUIRED, work);
	}

	/** Closes both ends, since H2's server keeps a session that is only half closed. */
	void cutNextCommit(TcpProxy wire, Moment moment) {
		this.tap.once(Tap.BEFORE_COMMIT, () -> wire.onRequest(1).run(moment, wire::cutConnections));
	}

	Recovery recovery() {
		return RuntimeBackedManager.runtimeOf(this.redisManager).recovery();
	}

	static void in(PlatformTransactionManager manager, Propagation propagation, Consumer<TransactionStatus> work) {
		new TransactionTemplate(manager, new DefaultTransactionDefinition(propagation.value()))
			.executeWithoutResult(work);
	}

	static void rollBack(PlatformTransactionManager manager, Propagation propagation, Runnable work) {
		in(manager, propagation, (status) -> {
			work.run();
			status.setRollbackOnly();
		});
	}

	@Override
	public void close() {
		this.redisManager.destroy();
		this.factory.destroy();
		this.pool.close();
	}

}
