package io.github.redistx.internal.spring.sql;

import io.github.redistx.testing.Databases;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.api.extension.RegisterExtension;

import org.springframework.transaction.TransactionDefinition;
import org.springframework.transaction.support.TransactionTemplate;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

@Tag("mysql")
@Timeout(60)
class MySqlTests implements SqlSuite {

	@RegisterExtension
	static final Stage stage = new Stage(Databases::mySql);

	/** MySQL's default level reads from a snapshot, so there it takes READ COMMITTED. */
	@Test
	@Override
	public void aLaterWriteWaitsForTheBacklogOnItsKeyWithoutASecondConnection(Stage stage) {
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
