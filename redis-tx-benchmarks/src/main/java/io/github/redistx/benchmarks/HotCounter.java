package io.github.redistx.benchmarks;

import java.util.concurrent.atomic.LongAdder;

import org.openjdk.jmh.annotations.Benchmark;
import org.openjdk.jmh.annotations.Param;
import org.openjdk.jmh.annotations.Scope;
import org.openjdk.jmh.annotations.Setup;
import org.openjdk.jmh.annotations.State;
import org.openjdk.jmh.annotations.TearDown;
import org.openjdk.jmh.infra.BenchmarkParams;

import org.springframework.util.Assert;

/**
 * All threads increment one counter, after so many keys of their own. Nothing is retried,
 * so a time-out or a conflict fails the run.
 */
@State(Scope.Benchmark)
@SuppressWarnings("NullAway.Init")
public class HotCounter {

	private final LongAdder done = new LongAdder();

	@Param({ "0", "1" })
	public int size;

	@Param("SCRIPT")
	public Contender contender;

	private Admin admin;

	private RedisTxClient client;

	@Setup
	public void connect(BenchmarkParams run) {
		this.admin = new Admin();
		this.admin.redis().flushall();
		this.client = new RedisTxClient(this.contender.settings());
		HeadStart.give(run, this::run);
	}

	@Benchmark
	public void run() {
		this.client.commitOnce(() -> {
			for (int i = 0; i < this.size; i++) {
				this.client.redis().opsForValue().increment("count:" + OwnNumber.get() + ":" + i);
			}
			this.client.redis().opsForValue().increment("hot");
		});
		this.done.increment();
	}

	@TearDown
	public void checkAndDisconnect() {
		long total = this.admin.sumOf("hot");
		this.client.close();
		this.admin.close();
		Assert.state(total == this.done.sum(), "The counter is wrong");
	}

}
