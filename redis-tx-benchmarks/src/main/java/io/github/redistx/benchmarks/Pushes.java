package io.github.redistx.benchmarks;

import java.util.List;
import java.util.stream.IntStream;

import org.openjdk.jmh.annotations.Benchmark;
import org.openjdk.jmh.annotations.Level;
import org.openjdk.jmh.annotations.Param;
import org.openjdk.jmh.annotations.Scope;
import org.openjdk.jmh.annotations.Setup;
import org.openjdk.jmh.annotations.State;
import org.openjdk.jmh.annotations.TearDown;
import org.openjdk.jmh.infra.BenchmarkParams;

import org.springframework.util.Assert;

/** Pushes to two lists that all threads share. */
@State(Scope.Benchmark)
@SuppressWarnings("NullAway.Init")
public class Pushes {

	@Param({ "2", "100" })
	public int size;

	@Param({ "SCRIPT", "SCRIPT_DEFERRED", "EXEC", "SPRING_DATA", "LUA" })
	public Contender contender;

	private Admin admin;

	private Client client;

	private List<String> values;

	@Setup
	public void connect(BenchmarkParams run) {
		this.admin = new Admin();
		this.admin.redis().flushall();
		this.client = this.contender.connect();
		this.values = IntStream.range(0, this.size).mapToObj((i) -> "order-" + (100_000 + i)).toList();
		HeadStart.give(run, this::run, this::checkAndEmpty);
	}

	@Benchmark
	public void run() {
		this.client.push(this.values);
	}

	@TearDown(Level.Iteration)
	public void checkAndEmpty() {
		long length = this.admin.redis().llen("a");
		Assert.state(length > 0 && length == this.admin.redis().llen("b"), "The lists differ");
		this.admin.redis().del("a", "b");
	}

	@TearDown
	public void disconnect() {
		this.client.close();
		this.admin.close();
	}

}
