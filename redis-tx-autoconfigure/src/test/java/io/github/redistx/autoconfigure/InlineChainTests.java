package io.github.redistx.autoconfigure;

import java.nio.charset.StandardCharsets;
import java.time.Duration;
import java.util.Collection;
import java.util.HexFormat;
import java.util.List;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.concurrent.atomic.AtomicReference;

import javax.sql.DataSource;

import io.github.redistx.RedisTransactionManager;
import io.github.redistx.RedisTransactionSettings;
import io.github.redistx.Tenants;
import io.github.redistx.internal.compat.ChainedManagers;
import io.github.redistx.internal.spring.RuntimeBackedManager;
import io.github.redistx.testing.Database;
import io.github.redistx.testing.Databases;
import io.github.redistx.testing.Polling;
import io.github.redistx.testing.RedisServer;
import jakarta.persistence.EntityManagerFactory;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

import org.springframework.boot.LazyInitializationBeanFactoryPostProcessor;
import org.springframework.boot.test.context.runner.ApplicationContextRunner;
import org.springframework.cache.Cache;
import org.springframework.cache.CacheManager;
import org.springframework.cache.annotation.EnableCaching;
import org.springframework.context.ApplicationContext;
import org.springframework.context.annotation.Bean;
import org.springframework.context.annotation.Configuration;
import org.springframework.context.annotation.Primary;
import org.springframework.core.io.ClassPathResource;
import org.springframework.data.redis.connection.RedisConnectionFactory;
import org.springframework.data.redis.core.StringRedisTemplate;
import org.springframework.jdbc.core.JdbcTemplate;
import org.springframework.jdbc.datasource.DataSourceTransactionManager;
import org.springframework.jdbc.datasource.init.ResourceDatabasePopulator;
import org.springframework.orm.jpa.JpaTransactionManager;
import org.springframework.transaction.PlatformTransactionManager;
import org.springframework.transaction.TransactionDefinition;
import org.springframework.transaction.support.TransactionSynchronizationManager;
import org.springframework.transaction.support.TransactionTemplate;
import org.springframework.util.DigestUtils;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatRuntimeException;

/** A chain whose managers are built in its own bean method, and so are no beans. */
@SuppressWarnings("deprecation")
class InlineChainTests {

	private final RedisServer server = RedisServer.shared();

	private final Database database = Databases.h2();

	private final JdbcTemplate sql = new JdbcTemplate(this.database.dataSource());

	@BeforeEach
	void setUp() {
		this.server.flush();
		this.sql.execute("create table things (id int primary key)");
	}

	@Test
	void aTutorialsChainHasEveryGuaranteeAndTheApplicationsSettings() {
		check(Applications.jpa().withUserConfiguration(Tutorial.class), "redisTransactionManager");
	}

	@Test
	void aManagerWithSettingsOfItsOwnKeepsThemAndIsManagedLikeABean() {
		check(Applications.jdbc().withUserConfiguration(OwnSettings.class), "redisTransactionManager", "chain");
	}

	@Test
	@Tag("slow")
	void itMayStandBesideASqlManagerThatIsABean() {
		check(Applications.jdbc().withUserConfiguration(SqlBean.class), "redisTransactionManager", "chain");
	}

	@Test
	@Tag("slow")
	void itMayTakeTheNameOfTheAutoConfiguredManager() {
		check(Applications.jdbc().withUserConfiguration(SameName.class), "redisTransactionManager");
	}

	@ParameterizedTest
	@ValueSource(booleans = { false, true })
	@Tag("slow")
	void itRecoversAtTheStartWithLazyBeansAndWithJdbcOff(boolean enabled) {
		check(Applications.jpa()
			.withUserConfiguration(Tutorial.class)
			.withPropertyValues("redis.tx.jdbc.enabled=" + enabled)
			.withInitializer(
					(context) -> context.addBeanFactoryPostProcessor(new LazyInitializationBeanFactoryPostProcessor())),
				"redisTransactionManager");
	}

	@Test
	@Tag("slow")
	void withJdbcOffTheTableMayComeAfterTheStart() {
		Applications.jdbc()
			.withUserConfiguration(SameName.class)
			.withPropertyValues("redis.tx.jdbc.enabled=false", "redis.tx.jdbc.initialize-schema=never")
			.run((context) -> {
				assertThat(context).hasNotFailed();
				new ResourceDatabasePopulator(new ClassPathResource("io/github/redistx/jdbc/schema-v1-h2.sql"))
					.execute(context.getBean(DataSource.class));
				new TransactionTemplate(context.getBean("redisTransactionManager", PlatformTransactionManager.class))
					.executeWithoutResult((status) -> context.getBean(StringRedisTemplate.class)
						.opsForList()
						.rightPush("things", "1"));
				assertThat(this.server.admin().lrange("things", 0, -1)).containsExactly("1");
			});
	}

	@Test
	@Tag("slow")
	void theCacheFollowsItsPropagation() {
		Applications.jdbc().withUserConfiguration(SameName.class, Caching.class).run((context) -> {
			Cache cache = context.getBean(CacheManager.class).getCache("things");
			TransactionTemplate chain = context.getBean(TransactionTemplate.class);
			// After a suspension, a rollback evicts what it would have overwritten.
			this.server.admin().set("things::dropped", "old");
			TransactionTemplate outside = new TransactionTemplate(chain.getTransactionManager());
			outside.setPropagationBehavior(TransactionDefinition.PROPAGATION_NOT_SUPPORTED);
			chain.executeWithoutResult((status) -> {
				outside.executeWithoutResult((none) -> cache.put("outside", "1"));
				cache.put("dropped", "1");
				status.setRollbackOnly();
			});
			chain.executeWithoutResult((status) -> cache.put("kept", "1"));
			Polling.patiently()
				.untilAsserted(() -> assertThat(this.server.admin().keys("things*")).containsOnly("things::kept",
						"things::outside"));
		});
	}

	@Test
	void aBeanListsTheTenantsAndMayUseTransactionsForThat() {
		this.sql.execute("create schema acme");
		Applications.jdbc()
			.withPropertyValues(this.database.properties())
			.withUserConfiguration(SameName.class, Catalog.class)
			.run((context) -> {
				assertThat(this.sql.queryForList("select id from acme.redis_tx_decision")).isEmpty();
				assertThat(context.getBean(Catalog.class).asked).hasValueBetween(1, 50);
			});
	}

	private void check(ApplicationContextRunner application, String... managers) {
		leaveARecord();
		AtomicReference<RedisTransactionManager> inline = new AtomicReference<>();
		application.withPropertyValues(this.database.properties())
			.withPropertyValues("spring.application.name=shop", "redis.tx.jdbc.table=outcomes")
			.run((context) -> {
				Polling.patiently().until(() -> "1".equals(this.server.admin().get("sold")));
				TransactionTemplate chain = context.getBean(TransactionTemplate.class);
				inline.set((RedisTransactionManager) ChainedManagers.membersOf(chain.getTransactionManager()).get(1));
				assertThat(context.getBean(ManagerRuntimes.class).byManager()).containsOnlyKeys(managers)
					.containsValue(RuntimeBackedManager.runtimeOf(inline.get()));

				chain.executeWithoutResult((status) -> {
					add(context, 1);
					assertThat(this.server.admin().exists("things")).isZero();
				});
				assertThatRuntimeException().isThrownBy(() -> chain.executeWithoutResult((status) -> {
					add(context, 2);
					add(context, 1);
				}));
				assertThatRuntimeException().isThrownBy(() -> chain.executeWithoutResult((status) -> {
					add(context, 3);
					context.getBean(StringRedisTemplate.class).opsForList().rightPush("clash", "3");
					this.server.admin().set("clash", "text");
				}));
			});
		assertThat(inline.get().isRunning()).isFalse();
		assertThat(TransactionSynchronizationManager.getResourceMap()).isEmpty();
		assertThat(this.sql.queryForList("select id from things", Integer.class)).containsExactly(1);
		assertThat(this.server.admin().lrange("things", 0, -1)).containsExactly("1");
		assertThat(this.sql.queryForList("select id from outcomes")).isEmpty();
	}

	private static void add(ApplicationContext context, int id) {
		context.getBean(StringRedisTemplate.class).opsForList().rightPush("things", String.valueOf(id));
		context.getBean(JdbcTemplate.class).update("insert into things values (?)", id);
	}

	/** INCR sold, for the application by its name. */
	private void leaveARecord() {
		new ResourceDatabasePopulator(new ClassPathResource("io/github/redistx/jdbc/schema-v1-h2.sql"))
			.execute(this.database.dataSource());
		this.sql.execute("alter table redis_tx_decision rename to outcomes");
		String address = "shop\n" + this.server.host() + ":" + this.server.port() + "/0\n";
		this.sql.update("insert into outcomes values ('left', ?, 'lost', 'DECIDED', 0, null, ?)",
				DigestUtils.md5DigestAsHex(address.getBytes(StandardCharsets.UTF_8)),
				HexFormat.of().parseHex("01" + "00000001" + "00000002" + "00000004494e4352" + "00000004736f6c64"));
	}

	private static RedisTransactionManager withOwnSettings(RedisConnectionFactory factory) {
		RedisTransactionSettings settings = new RedisTransactionSettings();
		settings.setLockTimeout(Duration.ofSeconds(30));
		settings.getJdbc().setTable("outcomes");
		return new RedisTransactionManager(factory, settings);
	}

	@Configuration(proxyBeanMethods = false)
	static class Tutorial {

		@Bean
		PlatformTransactionManager transactionManager(EntityManagerFactory emf, RedisConnectionFactory factory) {
			return new org.springframework.data.transaction.ChainedTransactionManager(new JpaTransactionManager(emf),
					new RedisTransactionManager(factory));
		}

	}

	@Configuration(proxyBeanMethods = false)
	static class OwnSettings {

		@Bean
		@Primary
		PlatformTransactionManager chain(DataSource dataSource, RedisConnectionFactory factory) {
			return new org.springframework.data.transaction.ChainedTransactionManager(
					new DataSourceTransactionManager(dataSource), withOwnSettings(factory));
		}

	}

	@Configuration(proxyBeanMethods = false)
	static class SqlBean {

		@Bean
		DataSourceTransactionManager sqlManager(DataSource dataSource) {
			return new DataSourceTransactionManager(dataSource);
		}

		@Bean
		@Primary
		PlatformTransactionManager chain(DataSourceTransactionManager sqlManager, RedisConnectionFactory factory) {
			return new org.springframework.data.transaction.ChainedTransactionManager(sqlManager,
					withOwnSettings(factory));
		}

	}

	@Configuration(proxyBeanMethods = false)
	static class SameName {

		@Bean
		PlatformTransactionManager redisTransactionManager(DataSource dataSource, RedisConnectionFactory factory) {
			return new org.springframework.data.transaction.ChainedTransactionManager(
					new DataSourceTransactionManager(dataSource), new RedisTransactionManager(factory));
		}

	}

	@Configuration(proxyBeanMethods = false)
	static class Catalog {

		final AtomicInteger asked = new AtomicInteger();

		@Bean
		Tenants tenants(TransactionTemplate transactions) {
			return new Tenants() {
				@Override
				public Collection<String> schemas() {
					Catalog.this.asked.incrementAndGet();
					return transactions.execute((status) -> List.of("acme"));
				}
			};
		}

	}

	@Configuration(proxyBeanMethods = false)
	@EnableCaching
	static class Caching {

	}

}
