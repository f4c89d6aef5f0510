package io.github.redistx.internal.spring.sql;

import io.github.redistx.RedisTransactionSettings;
import io.github.redistx.testing.Database;
import io.github.redistx.testing.Databases;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.api.extension.RegisterExtension;

import org.springframework.jdbc.core.JdbcTemplate;

import static org.assertj.core.api.Assertions.assertThat;

@Timeout(120)
class H2Tests implements SqlSuite {

	@RegisterExtension
	static final Stage stage = new Stage(Databases::h2Server);

	@Test
	void anEmbeddedDatabaseGetsTheTableByDefault() {
		Database embedded = Databases.h2();
		stage.jdbc()
			.on(embedded)
			.with((settings) -> settings.getJdbc()
				.setInitializeSchema(new RedisTransactionSettings().getJdbc().getInitializeSchema()))
			.open();
		assertThat(new JdbcTemplate(embedded.dataSource()).queryForList("select id from redis_tx_decision")).isEmpty();
	}

	@Test
	void theSessionOfAPooledConnectionKeepsItsQueryTimeout() {
		Shop shop = stage.jdbc().connections(1).open();
		shop.commitOrder(1);
		stage.awaitTidy();
		assertThat(shop.jdbc.queryForObject(
				"select setting_value from information_schema.settings where setting_name = 'QUERY_TIMEOUT'",
				Integer.class))
			.isZero();
	}

}
