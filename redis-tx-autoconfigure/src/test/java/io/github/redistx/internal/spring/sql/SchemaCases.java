package io.github.redistx.internal.spring.sql;

import java.util.HexFormat;
import java.util.List;
import java.util.Random;
import java.util.concurrent.CompletableFuture;
import java.util.stream.Stream;

import io.github.redistx.RedisTransactionSettings.InitializeSchema;
import io.github.redistx.internal.commit.script.recovery.DecisionContent;
import io.github.redistx.internal.model.Bytes;
import io.github.redistx.internal.workspace.commands.CommandTable;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;

import org.springframework.data.redis.core.RedisCallback;
import org.springframework.util.DigestUtils;

import static io.github.redistx.internal.commit.Eventually.inBackground;
import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIllegalStateException;

/** The decision table. */
interface SchemaCases {

	@ParameterizedTest
	@EnumSource(names = { "EMBEDDED", "NEVER" })
	default void aMissingTableStopsTheStartAndNamesThePropertyAndTheFile(InitializeSchema when, Stage stage) {
		Plan plan = stage.jdbc().with((settings) -> settings.getJdbc().setInitializeSchema(when));
		String platform = stage.database().url().split(":", 3)[1].replace("mariadb", "mysql");
		assertThatIllegalStateException().isThrownBy(plan::open)
			.withMessageContaining("redis.tx.jdbc.initialize-schema")
			.withMessageContaining("classpath:io/github/redistx/jdbc/schema-v1-" + platform + ".sql");
	}

	@Test
	default void aTableThatIsThereNeedsNoCreation(Stage stage) {
		stage.jdbc().autoCommit(false).open().close();
		stage.jdbc()
			.with((settings) -> settings.getJdbc().setInitializeSchema(InitializeSchema.NEVER))
			.open()
			.commitOrder(1);
		stage.assertOrders(1);
	}

	@Test
	default void instancesMayCreateTheTableAtOnce(Stage stage) {
		List<Shop> shops = Stream.generate(() -> stage.jdbc().build()).limit(3).toList();
		shops.stream().map((shop) -> inBackground(shop.redisManager::start)).toList().forEach(CompletableFuture::join);
		assertThat(stage.records()).isEmpty();
	}

	@Test
	default void aRecordKeepsALargeBinaryValue(Stage stage) {
		byte[] key = { 0, -1, '\n' };
		byte[] value = new byte[1_200_000];
		new Random(1).nextBytes(value);
		Shop first = stage.jdbc().impatient().idle().open();
		stage.strand(first, () -> first.redis
			.execute((RedisCallback<Boolean>) (connection) -> connection.stringCommands().set(key, value)));
		first.close();
		stage.proxy().heal();
		Shop second = stage.jdbc().open();
		stage.awaitTidy();
		assertThat(second.redis.execute((RedisCallback<byte[]>) (connection) -> connection.stringCommands().get(key)))
			.isEqualTo(value);
	}

	@Test
	default void aRecordOfVersionOneIsApplied(Stage stage) {
		stage.jdbc().open().close();
		stage.redis().set("redis-tx:v1:identity", "this-redis");
		stage.redis().rpush("jobs", "a", "b");
		// RPUSH orders 1, LREM jobs 1 a, INCRBY sold 2
		String sample = "01" + "00000003" + "00000003" + "000000055250555348" + "000000066f7264657273" + "0000000131"
				+ "00000004" + "000000044c52454d" + "000000046a6f6273" + "0000000131" + "0000000161" + "00000003"
				+ "00000006494e43524259" + "00000004736f6c64" + "0000000132";
		byte[] content = HexFormat.of().parseHex(sample);
		stage.sql()
			.update("insert into redis_tx_decision values ('old-1', 'elsewhere', 'this-redis', 'DECIDED', 0, null, ?)",
					(Object) content);
		stage.jdbc().eager().open();
		stage.awaitTidy();
		assertThat(stage.list()).containsExactly(1L);
		assertThat(stage.redis().lrange("jobs", 0, -1)).containsExactly("b");
		assertThat(stage.redis().get("sold")).isEqualTo("2");
		assertThat(DecisionContent.read(Bytes.of(content), CommandTable::writesOf).write().array()).isEqualTo(content);
	}

	@Test
	default void theAddressAndTheMarkersOfVersionOneAreRecognised(Stage stage) {
		stage.jdbc().open().close();
		String address = DigestUtils
			.md5DigestAsHex(("shop\n" + stage.server().host() + ":" + stage.server().port() + "/0\n").getBytes(UTF_8));
		// INCR sold
		byte[] content = HexFormat.of()
			.parseHex("01" + "00000001" + "00000002" + "00000004494e4352" + "00000004736f6c64");
		for (String id : List.of("applied", "waiting")) {
			stage.sql()
				.update("insert into redis_tx_decision values (?, ?, 'lost', 'DECIDED', 0, null, ?)", id, address,
						content);
		}
		stage.redis().hset("redis-tx:v1:applied", "applied", "committed");
		stage.jdbc().on(stage.server()).eager().open();
		stage.awaitTidy();
		assertThat(stage.redis().get("sold")).isEqualTo("1");
	}

}
