package io.github.redistx.internal.spring.sql;

import java.time.Duration;
import java.util.function.Consumer;
import java.util.function.Function;

import javax.sql.DataSource;

import io.github.redistx.CommitMode;
import io.github.redistx.RedisTransactionSettings;
import io.github.redistx.testing.Database;
import io.github.redistx.testing.RedisServer;

/** How a {@link Shop} is to differ from the usual one. */
final class Plan {

	final RedisTransactionSettings settings = new RedisTransactionSettings();

	final Stage stage;

	final boolean jpa;

	Database database;

	RedisServer server;

	String name = "shop";

	int connections = 4;

	boolean autoCommit = true;

	Function<DataSource, DataSource> route = Function.identity();

	private boolean idle;

	Plan(Stage stage, boolean jpa) {
		this.stage = stage;
		this.jpa = jpa;
		this.database = stage.database();
		this.settings.getJdbc().setInitializeSchema(RedisTransactionSettings.InitializeSchema.ALWAYS);
	}

	Plan with(Consumer<RedisTransactionSettings> change) {
		change.accept(this.settings);
		return this;
	}

	Plan mode(CommitMode mode) {
		return with((settings) -> settings.setCommitMode(mode));
	}

	/**
	 * Recovery runs five times a second. A short pause outlasts the lease, so this is not
	 * for a transaction that takes a lock before its commit.
	 */
	Plan eager() {
		return with((settings) -> settings.setLease(Duration.ofSeconds(1)));
	}

	/** Once the shop is open, no round of recovery runs during the test. */
	Plan idle() {
		this.idle = true;
		return with((settings) -> settings.setLease(Duration.ofMinutes(15)));
	}

	/** It soon gives up on a Redis that is away. */
	Plan impatient() {
		return with((settings) -> settings.setResolveTimeout(Duration.ofMillis(100)));
	}

	Plan named(String name) {
		this.name = name;
		return this;
	}

	Plan on(Database database) {
		this.database = database;
		return this;
	}

	/** Reaches this server directly, rather than the stage's through its proxy. */
	Plan on(RedisServer server) {
		this.server = server;
		return this;
	}

	/** Puts a router or a proxy in front of the pool. */
	Plan through(Function<DataSource, DataSource> route) {
		this.route = route;
		return this;
	}

	Plan connections(int connections) {
		this.connections = connections;
		return this;
	}

	Plan autoCommit(boolean autoCommit) {
		this.autoCommit = autoCommit;
		return this;
	}

	/** A shop whose manager is not started yet. */
	Shop build() {
		return this.stage.closeLater(new Shop(this));
	}

	Shop open() {
		Shop shop = build();
		if (this.idle) {
			shop.startAndAwaitFirstRound();
		}
		else {
			shop.redisManager.start();
		}
		return shop;
	}

}
