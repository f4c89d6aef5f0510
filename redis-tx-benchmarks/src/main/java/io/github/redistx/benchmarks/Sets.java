package io.github.redistx.benchmarks;

import java.util.concurrent.ThreadLocalRandom;

import org.openjdk.jmh.annotations.Benchmark;
import org.openjdk.jmh.annotations.Param;
import org.openjdk.jmh.annotations.Scope;
import org.openjdk.jmh.annotations.Setup;
import org.openjdk.jmh.annotations.State;
import org.openjdk.jmh.annotations.TearDown;
import org.openjdk.jmh.infra.BenchmarkParams;

/** Sets two of 200,000 keys, so that threads hardly ever meet. */
@State(Scope.Benchmark)
@SuppressWarnings("NullAway.Init")
public class Sets {

	@Param({ "SCRIPT", "EXEC", "SPRING_DATA", "REDISSON", "LUA" })
	public Contender contender;

	private Client client;

	@Setup
	public void connect(BenchmarkParams run) {
		try (Admin admin = new Admin()) {
			admin.redis().flushall();
		}
		this.client = this.contender.connect();
		HeadStart.give(run, this::run);
	}

	@Benchmark
	public void run() {
		int user = ThreadLocalRandom.current().nextInt(100_000);
		this.client.set("name:" + user, "city:" + user, "a value of some length");
	}

	@TearDown
	public void disconnect() {
		this.client.close();
	}

}
