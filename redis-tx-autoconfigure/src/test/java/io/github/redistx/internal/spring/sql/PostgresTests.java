package io.github.redistx.internal.spring.sql;

import io.github.redistx.CommitMode;
import io.github.redistx.testing.Databases;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;

import org.springframework.dao.DataAccessException;
import org.springframework.dao.DataIntegrityViolationException;
import org.springframework.dao.DuplicateKeyException;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatExceptionOfType;

/** Without the slow tests, {@link PostgresBootTests} covers this database. */
@Timeout(120)
@Tag("slow")
class PostgresTests implements SqlSuite {

	@RegisterExtension
	static final Stage stage = new Stage(Databases::postgres);

	@ParameterizedTest
	@EnumSource
	void aDeferredConstraintThatFailsTheCommitLeavesNothingInRedis(CommitMode mode) {
		Shop shop = stage.jpa().mode(mode).open();
		stage.sql().execute("create table if not exists codes (code int unique deferrable initially deferred)");
		assertThatExceptionOfType(DataIntegrityViolationException.class).isThrownBy(() -> shop.commit(() -> {
			shop.place(1);
			shop.redis.opsForValue().increment("sold");
			shop.jdbc.update("insert into codes values (1), (1)");
		}));
		stage.assertOrders();
		assertThat(stage.redis().exists("sold")).isZero();
		stage.assertNoLocks();
	}

	@Test
	void aTransactionThatASwallowedErrorHasAbortedLeavesNothingInRedis() {
		Shop shop = stage.jdbc().open();
		assertThatExceptionOfType(DataAccessException.class).isThrownBy(() -> shop.commit(() -> {
			shop.place(1);
			assertThatExceptionOfType(DuplicateKeyException.class).isThrownBy(() -> shop.save(1));
		}));
		stage.assertOrders();
		stage.awaitTidy();
	}

}
