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

/** Each thread increments a key of its own, and reads the result. */
@State(Scope.Benchmark)
@SuppressWarnings("NullAway.Init")
public class Increments {

	static final String LEAN = "LEAN";

	private final LongAdder done = new LongAdder();

	@Param({ "SCRIPT", LEAN })
	public String contender;

	private Admin admin;

	private RedisTxClient client;

	private LeanLocks lean;

	@Setup
	public void connect(BenchmarkParams run) {
		this.admin = new Admin();
		this.admin.redis().flushall();
		this.client = new RedisTxClient(Contender.SCRIPT.settings());
		this.lean = new LeanLocks(this.client.redis());
		HeadStart.give(run, this::run);
	}

	@Benchmark
	public void run() {
		String key = "count:" + OwnNumber.get();
		if (this.contender.equals(LEAN)) {
			this.lean.lock(key, "GET").writeAndUnlock("INCRBY", "1");
		}
		else {
			this.client.commitOnce(() -> this.client.redis().opsForValue().increment(key));
		}
		this.done.increment();
	}

	@TearDown
	public void checkAndDisconnect() {
		long total = this.admin.sumOf("count:*");
		this.client.close();
		this.admin.close();
		Assert.state(total == this.done.sum(), "The counters are wrong");
	}

}
