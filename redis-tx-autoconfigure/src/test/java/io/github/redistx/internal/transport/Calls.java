package io.github.redistx.internal.transport;

import java.time.Duration;
import java.util.List;
import java.util.UUID;
import java.util.concurrent.Callable;
import java.util.concurrent.CompletableFuture;
import java.util.function.Supplier;
import java.util.stream.Stream;

import io.github.redistx.internal.model.Bytes;
import io.github.redistx.internal.model.Command;
import io.github.redistx.internal.model.Reply;
import io.github.redistx.internal.model.Request;
import io.github.redistx.internal.model.Script;
import io.github.redistx.internal.workspace.commands.CommandTable;
import io.github.redistx.testing.Polling;
import io.github.redistx.testing.RedisCluster;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatExceptionOfType;

/** Short forms for the tests of the transport. */
final class Calls {

	static final Duration LONG_WINDOW = Duration.ofSeconds(30);

	static final Duration SHORT_WINDOW = Duration.ofMillis(100);

	private Calls() {
	}

	static Request request(String name, Object... args) {
		return Request.of(0, Command.of(name, args));
	}

	/** A request for the slot of its first argument. */
	static Request onKey(String name, String key, Object... args) {
		return Request.of(RedisCluster.slotOf(key), Command.of(name, key, List.of(args)));
	}

	static Request keyless(String name, Object... args) {
		Command command = Command.of(name, args);
		return new Request(Request.KEYLESS, command, CommandTable.spec(command).merge(), null);
	}

	/** A call of a script that no server has seen. */
	static Request newScript(String source, String... keys) {
		return Script.of(source + " -- " + UUID.randomUUID())
			.request(RedisCluster.slotOf(keys[0]), Stream.of(keys).map(Bytes::of).toList(), List.of());
	}

	static Reply bulk(String text) {
		return Reply.of(Bytes.of(text));
	}

	static String error(Reply reply) {
		assertThat(reply).isInstanceOf(Reply.Failure.class);
		return ((Reply.Failure) reply).message();
	}

	static NoAnswerException noAnswer(Runnable call) {
		return assertThatExceptionOfType(NoAnswerException.class).isThrownBy(call::run).actual();
	}

	static <T> CompletableFuture<T> inBackground(Supplier<T> call) {
		return CompletableFuture.supplyAsync(call, (task) -> new Thread(task).start());
	}

	/** Whether a call that has to beat a short time-out has done so. */
	static boolean isAnswered(Runnable call) {
		try {
			call.run();
			return true;
		}
		catch (NoAnswerException ex) {
			return false;
		}
	}

	static void until(Callable<Boolean> reached) {
		Polling.patiently()
			.pollInterval(Duration.ofMillis(10))
			.catchUncaughtExceptions()
			.atMost(LONG_WINDOW)
			.until(reached);
	}

}
