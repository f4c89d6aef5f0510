package io.github.redistx.internal.spring.sql;

import java.util.ArrayList;
import java.util.List;
import java.util.Map;

import io.github.redistx.CommitMode;
import io.github.redistx.testing.Moment;
import io.github.redistx.testing.TcpProxy;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

import org.springframework.core.NestedRuntimeException;
import org.springframework.dao.DataAccessException;
import org.springframework.jdbc.BadSqlGrammarException;
import org.springframework.transaction.UnexpectedRollbackException;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatExceptionOfType;

/** The {@code exec} mode: flush, EXEC, SQL commit, and compensation if that fails. */
interface ExecModeCases {

	@Test
	default void execComesBetweenTheFlushAndTheSqlCommitAndNeedsNoTable(Stage stage) {
		Shop shop = stage.jpa().mode(CommitMode.EXEC).open();
		List<String> steps = new ArrayList<>();
		shop.tap.once("insert into orders", () -> steps.add("flush " + stage.list()));
		shop.tap.once(Tap.BEFORE_COMMIT, () -> steps.add("commit " + stage.list()));
		shop.commitOrder(1);
		assertThat(steps).containsExactly("flush []", "commit [1]");
		stage.assertOrders(1);
		assertThatExceptionOfType(BadSqlGrammarException.class).isThrownBy(stage::records);
	}

	@ParameterizedTest(name = "JPA: {0}")
	@ValueSource(booleans = { true, false })
	@Tag("fast")
	default void execIsCompensatedWhenTheSqlCommitFails(boolean jpa, Stage stage) {
		Shop shop = new Plan(stage, jpa).mode(CommitMode.EXEC).open();
		shop.commitOrder(1);
		shop.tap.failOnce(Tap.BEFORE_COMMIT, "23505");
		assertThatExceptionOfType(DataAccessException.class).isThrownBy(() -> shop.commit(() -> {
			shop.redis.opsForList().leftPop("orders");
			shop.redis.opsForStream().add("events", Map.of("order", "2"));
			shop.place(2);
		}));
		stage.assertOrders(1);
		assertThat(stage.redis().exists("events")).isZero();
	}

	@Test
	default void aCommandThatFailsInExecRollsSqlBack(Stage stage) {
		Shop shop = stage.jpa().mode(CommitMode.EXEC).open();
		assertThatExceptionOfType(UnexpectedRollbackException.class).isThrownBy(() -> shop.commit(() -> {
			shop.place(1);
			shop.redis.opsForList().rightPush("log", "placed");
			stage.redis().set("log", "text");
		})).withMessageContaining("WRONGTYPE");
		stage.assertOrders();
	}

	@Test
	default void execStaysWhenTheReplyToTheSqlCommitIsLost(Stage stage) {
		TcpProxy wire = stage.closeLater(TcpProxy.to(stage.database()));
		Shop shop = stage.jdbc().mode(CommitMode.EXEC).on(stage.database().through(wire)).connections(1).open();
		shop.commitOrder(1);
		shop.cutNextCommit(wire, Moment.BEFORE_REPLY);
		assertThatExceptionOfType(NestedRuntimeException.class).isThrownBy(() -> shop.commitOrder(2));
		stage.assertOrders(1, 2);
	}

}
