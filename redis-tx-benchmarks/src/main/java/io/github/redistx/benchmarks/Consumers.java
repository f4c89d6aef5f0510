package io.github.redistx.benchmarks;

import java.util.concurrent.TimeUnit;
import java.util.concurrent.locks.LockSupport;

import org.openjdk.jmh.annotations.Benchmark;
import org.openjdk.jmh.annotations.Param;
import org.openjdk.jmh.annotations.Scope;
import org.openjdk.jmh.annotations.Setup;
import org.openjdk.jmh.annotations.State;
import org.openjdk.jmh.annotations.TearDown;

import org.springframework.util.Assert;

/** Each thread pops a job from one list, works on it for 5 ms, and commits. */
@State(Scope.Benchmark)
@SuppressWarnings("NullAway.Init")
public class Consumers {

	@Param({ "SCRIPT", "EXEC" })
	public Contender contender;

	private RedisTxClient client;

	@Setup
	public void connect() {
		try (Admin admin = new Admin()) {
			admin.redis().flushall();
			admin.fillList("jobs", 200_000);
		}
		this.client = new RedisTxClient(this.contender.settings());
		RedisCosts.countRoundTrips(this::run);
	}

	@Benchmark
	public void run() {
		this.client.commit(() -> {
			Assert.state(this.client.redis().opsForList().leftPop("jobs") != null, "No job");
			LockSupport.parkNanos(TimeUnit.MILLISECONDS.toNanos(5));
		});
	}

	@TearDown
	public void disconnect() {
		this.client.close();
	}

}
