package io.github.redistx.internal.client;

import java.time.Duration;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.function.Consumer;

import io.github.redistx.internal.model.Bytes;
import io.github.redistx.internal.model.Command;
import io.github.redistx.internal.model.Reply;
import io.lettuce.core.api.async.RedisAsyncCommands;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;

import org.springframework.dao.CannotAcquireLockException;
import org.springframework.dao.InvalidDataAccessApiUsageException;
import org.springframework.data.redis.connection.BitFieldSubCommands;
import org.springframework.data.redis.connection.BitFieldSubCommands.BitFieldType;
import org.springframework.data.redis.connection.RedisConnection;
import org.springframework.data.redis.core.Cursor;
import org.springframework.data.redis.core.RedisConnectionUtils;
import org.springframework.data.redis.core.ScanOptions;
import org.springframework.data.redis.support.atomic.RedisAtomicLong;
import org.springframework.transaction.TransactionTimedOutException;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatExceptionOfType;
import static org.assertj.core.api.Assertions.assertThatIllegalStateException;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

@Tag("fast")
class JoinedConnectionTests extends BindingFixture {

	private static final BitFieldSubCommands INCREMENT = BitFieldSubCommands.create()
		.incr(BitFieldType.UINT_8)
		.valueAt(0)
		.by(1);

	@BeforeEach
	void bind() {
		this.binding.bind();
	}

	@Test
	void argumentsArriveByteForByteAndSafeFromLaterChanges() {
		byte[] value = { 0, '\r', '\n', (byte) 0xff };
		pipelined((connection) -> {
			connection.execute("rpush", bytes("k"), value, new byte[0]);
			value[0] = 1;
		});
		assertThat(this.session.commands).containsExactly(
				Command.of("RPUSH", "k", Bytes.of(new byte[] { 0, '\r', '\n', (byte) 0xff }), Bytes.EMPTY));
	}

	@Test
	void changingAResultDoesNotChangeTheSessionsValue() {
		Bytes stored = Bytes.of("value");
		this.session.script = (command) -> Reply.of(stored);
		onConnection((connection) -> connection.stringCommands().get(bytes("k")))[0] = 0;
		assertThat(stored.text()).isEqualTo("value");
	}

	@Test
	void aScoreIsReadInEitherForm() {
		this.session.script = (command) -> Reply.of(Bytes.of("-inf"));
		assertThat(this.template.opsForZSet().score("z", "m")).isEqualTo(Double.NEGATIVE_INFINITY);
		this.session.script = (command) -> Reply.array(Reply.of(Bytes.of("m")), new Reply.Real(2));
		Object raw = onConnection((connection) -> connection.execute("ZRANGE", bytes("z")));
		assertThat(TemplateProgram.describe(raw)).isEqualTo("[bytes m, bytes 2]");
	}

	@Test
	void aWithheldReplyIsNull() {
		this.session.script = (command) -> Reply.None.WITHHELD;
		assertThat(this.template.opsForValue().setIfAbsent("k", "v", Duration.ofHours(1))).isNull();
		assertThat(this.template.opsForValue().bitField("k", INCREMENT)).isNull();
		assertThat(this.template.opsForValue().increment("k")).isNull();
		assertThat(this.template.opsForZSet().add("k", "m", 1)).isNull();
		assertThat(this.template.opsForStream().add("k", Map.of("f", "v"))).isNull();
		assertThat(this.template.convertAndSend("channel", "message")).isNull();
	}

	@Test
	void aWithheldReplyIsANullEntryAmongOtherResults() {
		this.session.script = (command) -> command.arg(0).text().equals("withheld") ? Reply.None.WITHHELD : null;
		Runnable calls = () -> {
			this.template.opsForList().trim("list", 0, 1);
			this.template.opsForValue().setIfPresent("withheld", "v", Duration.ofHours(1));
			this.template.opsForValue().setIfPresent("absent", "v", Duration.ofHours(1));
			this.template.opsForValue().bitField("withheld", INCREMENT);
			this.template.opsForValue().increment("withheld");
		};
		List<Object> expected = Arrays.asList(null, false, null, null);
		assertThat(pipelinedSession(calls)).isEqualTo(expected);
		assertThat(inBlock(calls)).isEqualTo(expected);
		assertThat(pipelinedSession(() -> inBlock(calls))).containsExactly(expected);
	}

	@Test
	void whatTheSessionThrowsReachesTheCallerAsItIs() {
		Runnable write = () -> this.template.opsForValue().set("k", "v");
		List<Runnable> ways = List.of(write, () -> pipelinedSession(write), () -> inBlock(write),
				() -> pipelinedSession(() -> inBlock(write)), () -> this.template.scan(ScanOptions.NONE));
		for (RuntimeException thrown : List.of(new TransactionTimedOutException("late"),
				new CannotAcquireLockException("locked"), new IllegalStateException("ended"))) {
			for (Runnable way : ways) {
				this.session.script = (command) -> {
					throw thrown;
				};
				assertThatThrownBy(way::run).isSameAs(thrown);
				this.session.script = (command) -> null;
				assertThat(this.template.hasKey("k")).isFalse();
				assertThat(inBlock(() -> this.template.hasKey("k"))).containsExactly(false);
				this.binding.checkComplete();
			}
		}
	}

	@Test
	void aPipelineReachesTheSessionAsOneBatchWhenItCloses() {
		pipelinedSession(() -> {
			this.template.opsForValue().set("k", "v");
			this.template.hasKey("k");
			assertThat(this.session.log).isEmpty();
		});
		assertThat(this.session.log).containsExactly("[SET, EXISTS]");
	}

	@Test
	void aFutureOfTheNativeConnectionCompletesInsideAPipeline() {
		pipelinedSession(() -> {
			this.template.opsForValue().set("k", "v");
			RedisConnection connection = RedisConnectionUtils.getConnection(factory);
			RedisAsyncCommands<?, ?> lettuce = (RedisAsyncCommands<?, ?>) connection.getNativeConnection();
			assertThat(lettuce.dbsize().toCompletableFuture()).isCompletedWithValue(1L);
		});
	}

	@Test
	void compareAndSetWatchesAndKeepsTheWatchOnlyIfItSets() {
		RedisAtomicLong number = new RedisAtomicLong("n", factory, 1);
		this.session.log.clear();
		assertThat(number.compareAndSet(1, 2)).isTrue();
		assertThat(number.compareAndSet(1, 3)).isFalse();
		assertThat(this.session.log).containsExactly("watch [n]", "GET", "keep watches", "[SET]", "watch [n]", "GET",
				"drop watches");
		assertThat(number.get()).isEqualTo(2);
	}

	@Test
	void discardDropsTheQueuedCommandsAndTheWatches() {
		this.template.multi();
		this.template.opsForValue().set("k", "v");
		this.template.discard();
		this.binding.checkComplete();
		assertThat(this.session.log).containsExactly("drop watches");
	}

	@Test
	void aBlockThatIsLeftOpenWithCommandsStopsTheCommit() {
		this.template.multi();
		this.binding.checkComplete();
		this.template.opsForValue().set("k", "v");
		assertThatExceptionOfType(InvalidDataAccessApiUsageException.class).isThrownBy(this.binding::checkComplete)
			.withMessageContaining("MULTI block");
	}

	@Test
	void aBlockThatACallbackAbandonsIsNotRunByALaterOne() {
		assertThatIllegalStateException().isThrownBy(() -> inBlock(() -> {
			this.template.opsForValue().increment("n");
			throw new IllegalStateException();
		}));
		assertThat(inBlock(() -> this.template.opsForValue().increment("n"))).containsExactly(1L);
		assertThatExceptionOfType(InvalidDataAccessApiUsageException.class).isThrownBy(this.binding::checkComplete);
	}

	@Test
	void aPipelineThatIsLeftOpenWithCommandsStopsTheCommit() {
		onConnection((connection) -> {
			connection.openPipeline();
			this.binding.checkComplete();
			return connection.stringCommands().set(bytes("k"), bytes("v"));
		});
		assertThat(this.template.hasKey("k")).isFalse();
		assertThat(this.session.log).containsExactly("EXISTS");
		assertThatExceptionOfType(InvalidDataAccessApiUsageException.class).isThrownBy(this.binding::checkComplete)
			.withMessageContaining("pipeline");
	}

	@Test
	void commandsThatChangeTheConnectionAreRefusedByName() {
		assertRefused("SELECT", (connection) -> connection.select(1));
		assertRefused("SELECT", (connection) -> connection.execute("select", bytes("1")));
		assertRefused("MULTI", (connection) -> connection.execute("multi"));
		assertRefused("SUBSCRIBE", (connection) -> connection.subscribe((message, pattern) -> {
		}, bytes("channel")));
		assertRefused("PSUBSCRIBE", (connection) -> connection.pSubscribe((message, pattern) -> {
		}, bytes("*")));
		assertThat(this.session.log).isEmpty();
	}

	@Test
	void aCursorThatOutlivesTheTransactionIsRefused() {
		this.session.script = (command) -> Reply.array(Reply.of(Bytes.of(7)), Reply.array());
		try (Cursor<String> keys = this.template.scan(ScanOptions.NONE)) {
			this.session.joinable = false;
			assertThatExceptionOfType(InvalidDataAccessApiUsageException.class).isThrownBy(keys::hasNext)
				.withMessageStartingWith("SCAN comes from a cursor");
		}
	}

	private void assertRefused(String name, Consumer<RedisConnection> call) {
		assertThatExceptionOfType(InvalidDataAccessApiUsageException.class)
			.isThrownBy(() -> onConnection((connection) -> {
				call.accept(connection);
				return null;
			}))
			.withMessageStartingWith(name + " cannot be part")
			.withMessageContaining("outside");
	}

}
