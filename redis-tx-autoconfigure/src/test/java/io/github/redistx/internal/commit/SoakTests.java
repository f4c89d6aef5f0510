package io.github.redistx.internal.commit;

import java.io.IOException;
import java.time.Duration;
import java.util.ArrayDeque;
import java.util.Deque;
import java.util.HashMap;
import java.util.Map;
import java.util.Random;
import java.util.Set;
import java.util.TreeMap;
import java.util.regex.Pattern;
import java.util.stream.Collectors;

import io.github.redistx.CommitMode;
import io.github.redistx.TestApplication;
import io.github.redistx.testing.ChildJvm;
import io.github.redistx.testing.ConnectionFactories;
import io.github.redistx.testing.RedisServer;
import io.github.redistx.testing.TcpProxy;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;

import org.springframework.data.redis.connection.RedisStandaloneConfiguration;
import org.springframework.data.redis.connection.lettuce.LettuceConnectionFactory;
import org.springframework.data.redis.core.StringRedisTemplate;

import static io.github.redistx.internal.commit.Eventually.eventually;
import static org.assertj.core.api.Assertions.assertThat;

/**
 * Two JVMs run transfers and queue consumers under a seeded mix of faults. The system
 * properties {@code redis-tx.soak.seconds} and {@code redis-tx.soak.seed} set the time
 * for each commit mode and the seed.
 * <p>
 * Each JVM has four threads, and Redis has {@code appendfsync always}. A mode runs for 30
 * seconds and then finishes its round of faults. At the end the balances must match the
 * journal, each job must be there once, each acknowledged transaction must be there, and
 * none that was reported as rolled back. The seed fixes the faults and not the timing, so
 * the counts vary, and are no measure of speed.
 */
@Tag("soak")
class SoakTests {

	private static final long SEED = Long.getLong("redis-tx.soak.seed", 1);

	private static final Duration LENGTH = Duration.ofSeconds(Long.getLong("redis-tx.soak.seconds", 30));

	private static final Duration COMMAND_TIMEOUT = Duration.ofMillis(500);

	private static final Pattern REPORT = Pattern.compile("^outcome (\\S+) (\\w+) \\.$", Pattern.MULTILINE);

	private final RedisServer server = RedisServer.start("--appendonly", "yes", "--appendfsync", "always");

	private final FaultRounds faults = new FaultRounds(new Random(SEED));

	private final TcpProxy proxy = this.faults.aimAt(this.server);

	private final Deque<ChildJvm> workers = new ArrayDeque<>();

	private final Map<String, Outcome> outcomes = new HashMap<>();

	private int started;

	@AfterEach
	void close() {
		this.workers.forEach(ChildJvm::close);
		this.faults.close();
		this.server.close();
	}

	@ParameterizedTest
	@EnumSource
	void theBooksAgreeWithWhatEachCallerWasTold(CommitMode mode) {
		startWorker(mode);
		startWorker(mode);
		this.faults.add("JVM killed", () -> {
			ChildJvm victim = this.workers.removeFirst();
			victim.kill();
			collect(victim);
			startWorker(mode);
		});
		for (long end = System.nanoTime() + LENGTH.toNanos(); end - System.nanoTime() > 0
				|| this.faults.isInMidRound();) {
			this.faults.strike();
			long before = this.server.admin().llen("journal");
			eventually().until(() -> this.server.admin().llen("journal") > before + 20);
		}
		this.workers.forEach((worker) -> worker.send("stop"));
		for (ChildJvm worker : this.workers) {
			assertThat(worker.awaitExit()).as(worker::output).isZero();
			collect(worker);
		}
		Set<String> inTheBooks = new Bank(new StringRedisTemplate(this.server.connectionFactory()), "").audit();
		Load.assertTruthful(this.outcomes, inTheBooks);
		System.out.printf("Soak in %s mode with seed %d: %s under %s%n", mode, SEED,
				this.outcomes.values()
					.stream()
					.collect(Collectors.groupingBy((each) -> each, TreeMap::new, Collectors.counting())),
				this.faults.counts());
	}

	private void startWorker(CommitMode mode) {
		ChildJvm worker = ChildJvm.start(Worker.class, this.proxy.host(), String.valueOf(this.proxy.port()),
				mode.name(), String.valueOf(SEED * 1000 + this.started++));
		this.workers.addLast(worker);
		worker.awaitLine("COMMITTED");
	}

	private void collect(ChildJvm worker) {
		REPORT.matcher(worker.output())
			.results()
			.forEach((report) -> this.outcomes.put(report.group(1), Outcome.valueOf(report.group(2))));
	}

	/** Runs the load and reports each outcome, until it reads a line. */
	static final class Worker {

		public static void main(String[] args) throws IOException {
			LettuceConnectionFactory factory = new ConnectionFactories().start(
					new RedisStandaloneConfiguration(args[0], Integer.parseInt(args[1])),
					(client) -> client.commandTimeout(COMMAND_TIMEOUT));
			TestApplication app = new TestApplication(factory, (settings) -> {
				settings.setCommitMode(CommitMode.valueOf(args[2]));
				settings.setLease(Duration.ofSeconds(1));
			});
			Load load = new Load(app, new Bank(app.redis, ""), Long.parseLong(args[3]),
					(id, outcome) -> System.out.println("outcome " + id + " " + outcome + " ."));
			System.in.read();
			load.stop();
			System.exit(0);
		}

	}

}
