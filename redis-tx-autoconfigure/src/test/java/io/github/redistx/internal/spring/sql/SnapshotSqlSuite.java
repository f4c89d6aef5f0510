package io.github.redistx.internal.spring.sql;

import org.junit.jupiter.api.Test;

import org.springframework.transaction.TransactionDefinition;
import org.springframework.transaction.support.TransactionTemplate;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

/** The contract for a database whose default isolation level reads from a snapshot. */
interface SnapshotSqlSuite extends SqlSuite {

	/** There it takes READ COMMITTED. */
	@Test
	@Override
	default void aLaterWriteWaitsForTheBacklogOnItsKeyWithoutASecondConnection(Stage stage) {
		Shop shop = OutageCases.openWithAnUndeliveredNote(stage, 1);
		Runnable write = () -> shop.redis.opsForValue().set("note", "second");
		assertThatThrownBy(() -> shop.commit(write)).hasMessageContaining("Try again");
		TransactionTemplate readCommitted = new TransactionTemplate(shop.sqlManager);
		readCommitted.setIsolationLevel(TransactionDefinition.ISOLATION_READ_COMMITTED);
		readCommitted.executeWithoutResult((status) -> write.run());
		stage.awaitTidy();
		assertThat(stage.redis().get("note")).isEqualTo("second");
	}

}
