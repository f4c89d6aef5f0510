package io.github.redistx.autoconfigure;

import java.util.Map;

import javax.sql.DataSource;

import io.github.redistx.autoconfigure.SqlWiringTests.Failing;
import io.github.redistx.testing.Databases;
import io.github.redistx.testing.RedisServer;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

import org.springframework.aop.support.AopUtils;
import org.springframework.beans.factory.ObjectProvider;
import org.springframework.boot.test.context.runner.ApplicationContextRunner;
import org.springframework.context.ApplicationContext;
import org.springframework.context.annotation.Bean;
import org.springframework.context.annotation.Lazy;
import org.springframework.context.annotation.Primary;
import org.springframework.context.annotation.Scope;
import org.springframework.context.annotation.ScopedProxyMode;
import org.springframework.data.redis.connection.RedisConnection;
import org.springframework.data.redis.connection.lettuce.LettuceConnectionFactory;
import org.springframework.jdbc.core.JdbcTemplate;
import org.springframework.jdbc.datasource.DataSourceTransactionManager;
import org.springframework.jdbc.datasource.LazyConnectionDataSourceProxy;
import org.springframework.jdbc.datasource.lookup.AbstractRoutingDataSource;
import org.springframework.transaction.PlatformTransactionManager;
import org.springframework.transaction.TransactionManager;
import org.springframework.transaction.annotation.TransactionManagementConfigurer;
import org.springframework.transaction.support.TransactionTemplate;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIllegalStateException;

/** Set-ups of older and larger applications. Each one works, or is refused. */
public class UnusualWiringTests {

	private final RedisServer server = RedisServer.shared();

	@BeforeEach
	void empty() {
		this.server.flush();
	}

	@Test
	void aConfigurersManagerThatIsNoBeanCoversRedis() {
		Applications.jdbc().withBean(ManagerThatIsNoBean.class).withBean(Failing.class).run(this::assertBothRollBack);
	}

	@Test
	void aTemplatesManagerThatIsNoBeanCoversRedis() {
		Applications.jdbc()
			.withUserConfiguration(OwnTemplate.class)
			.run((context) -> assertThat(SqlWiringTests
				.coversRedis(context.getBean(TransactionTemplate.class).getTransactionManager(), context)).isTrue());
	}

	@Test
	void aManagerThatIsCreatedEarlyCoversRedisDuringStartUp() {
		Applications.jdbc()
			.withUserConfiguration(EarlyManager.class, SqlWiringTests.EarlyUse.class)
			.run((context) -> assertThat(context.getBean("covered")).isEqualTo(true));
	}

	@Test
	void theRedisManagerDoesNotHideAParentContextsManager() {
		new ApplicationContextRunner().withUserConfiguration(Parent.class).run((parent) -> {
			ApplicationContextRunner child = Applications.jdbc().withParent(parent).withBean(Failing.class);
			child.run((context) -> assertThat(context).getFailure()
				.hasMessageContainingAll("parent context", "TransactionManagementConfigurer"));
			child.withBean(EarlyManager.class).run(this::assertBothRollBack);
		});
	}

	@Test
	void aParentsRedisManagerThatLeavesTheDatabaseWithoutOneGetsAWarning() {
		Applications.redis().run((parent) -> {
			try (CapturedLog log = CapturedLog.warnings()) {
				Applications.jdbc()
					.withParent(parent)
					.run((context) -> assertThat(log.lines()).singleElement().asString().contains("not the database"));
			}
		});
	}

	@Test
	void templatesThatAreMadeOnDemandAreLeftAlone() {
		Applications.jdbc()
			.withUserConfiguration(OnDemand.class)
			.run((context) -> assertThat(context.getBean("tenantTransactions")).matches(AopUtils::isAopProxy));
	}

	@ParameterizedTest(name = "behind a lazy proxy: {0}")
	@ValueSource(booleans = { false, true })
	void aRouterWithoutADefaultStartsAndItsTargetsGetTheTable(boolean lazy) {
		AbstractRoutingDataSource tenants = new AbstractRoutingDataSource() {
			@Override
			protected Object determineCurrentLookupKey() {
				return null;
			}
		};
		tenants.setTargetDataSources(Map.of("tenant", Databases.h2().dataSource()));
		tenants.afterPropertiesSet();
		Applications.jdbc()
			.withBean(DataSource.class, () -> lazy ? new LazyConnectionDataSourceProxy(tenants) : tenants)
			.run((context) -> assertThat(new JdbcTemplate(tenants.getResolvedDataSources().get("tenant"))
				.queryForList("select id from redis_tx_decision")).isEmpty());
	}

	@Test
	void aFactoryThatChoosesItsOwnConnectionsStopsStartUp() {
		Applications.redis()
			.withBean(RoutingFactory.class)
			.run((context) -> assertThat(context).getFailure().hasStackTraceContaining("overrides getConnection()"));
		Applications.redis().withBean(PlainSubclass.class).run((context) -> assertThat(context).hasNotFailed());
	}

	private void assertBothRollBack(ApplicationContext context) {
		JdbcTemplate jdbc = context.getBean(JdbcTemplate.class);
		jdbc.execute("create table things (id int)");
		assertThatIllegalStateException().isThrownBy(context.getBean(Failing.class)::inBoth);
		assertThat(jdbc.queryForList("select id from things")).isEmpty();
		assertThat(this.server.admin().exists("things")).isZero();
	}

	/** The transaction advice asks it while the post-processors are being created. */
	public static class EarlyManager implements TransactionManagementConfigurer {

		private final ObjectProvider<DataSourceTransactionManager> manager;

		EarlyManager(ObjectProvider<DataSourceTransactionManager> manager) {
			this.manager = manager;
		}

		@Override
		public TransactionManager annotationDrivenTransactionManager() {
			return this.manager.getObject();
		}

	}

	public static class ManagerThatIsNoBean implements TransactionManagementConfigurer {

		private final DataSource database;

		ManagerThatIsNoBean(DataSource database) {
			this.database = database;
		}

		@Override
		public TransactionManager annotationDrivenTransactionManager() {
			return new DataSourceTransactionManager(this.database);
		}

	}

	static class OwnTemplate {

		@Bean
		TransactionTemplate transactions(DataSource database) {
			return new TransactionTemplate(new DataSourceTransactionManager(database));
		}

	}

	static class Parent {

		@Bean
		DataSource database() {
			return Databases.h2().dataSource();
		}

		@Bean
		PlatformTransactionManager manager(DataSource database) {
			return new DataSourceTransactionManager(database);
		}

	}

	static class OnDemand {

		@Bean
		@Primary
		JdbcTemplate jdbc(DataSource database) {
			return new JdbcTemplate(database);
		}

		@Bean
		@Scope("prototype")
		JdbcTemplate forTenant() {
			throw new IllegalStateException("There is no tenant yet");
		}

		@Bean
		@Scope(scopeName = "prototype", proxyMode = ScopedProxyMode.TARGET_CLASS)
		TransactionTemplate tenantTransactions() {
			throw new IllegalStateException("There is no tenant yet");
		}

		@Bean
		@Lazy
		JdbcTemplate archive() {
			throw new IllegalStateException("This installation has no archive");
		}

	}

	static class PlainSubclass extends LettuceConnectionFactory {

		PlainSubclass() {
			super(RedisServer.shared().configuration());
		}

	}

	static class RoutingFactory extends PlainSubclass {

		@Override
		public RedisConnection getConnection() {
			throw new IllegalStateException("There is no tenant yet");
		}

	}

}
