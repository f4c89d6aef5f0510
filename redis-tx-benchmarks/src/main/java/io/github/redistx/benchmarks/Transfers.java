package io.github.redistx.benchmarks;

import java.util.concurrent.ThreadLocalRandom;
import java.util.stream.IntStream;

import org.openjdk.jmh.annotations.Benchmark;
import org.openjdk.jmh.annotations.Param;
import org.openjdk.jmh.annotations.Scope;
import org.openjdk.jmh.annotations.Setup;
import org.openjdk.jmh.annotations.State;
import org.openjdk.jmh.annotations.TearDown;
import org.openjdk.jmh.infra.BenchmarkParams;

import org.springframework.util.Assert;

/** Transfers between two of so many accounts. Deferred replies cannot check a balance. */
@State(Scope.Benchmark)
@SuppressWarnings("NullAway.Init")
public class Transfers {

	private static final long OPENING_BALANCE = 1_000_000_000;

	@Param({ "1000", "2" })
	public int size;

	@Param({ "SCRIPT", "EXEC", "SPRING_DATA", "REDISSON", "LUA" })
	public Contender contender;

	private Admin admin;

	private Client client;

	@Setup
	public void connect(BenchmarkParams run) {
		this.admin = new Admin();
		this.admin.redis().flushall();
		IntStream.range(0, this.size)
			.forEach((account) -> this.admin.redis().hincrby("accounts", "account-" + account, OPENING_BALANCE));
		this.client = this.contender.connect();
		HeadStart.give(run, this::run);
	}

	@Benchmark
	public void run() {
		int from = ThreadLocalRandom.current().nextInt(this.size);
		int to = (from + ThreadLocalRandom.current().nextInt(1, this.size)) % this.size;
		this.client.transfer("account-" + from, "account-" + to);
	}

	@TearDown
	public void checkAndDisconnect() {
		long total = this.admin.redis().hvals("accounts").stream().mapToLong(Long::parseLong).sum();
		this.client.close();
		this.admin.close();
		Assert.state(total == this.size * OPENING_BALANCE, "The total has changed");
	}

}
