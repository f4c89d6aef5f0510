package io.github.redistx.benchmarks;

import java.util.Map;
import java.util.Objects;

import com.zaxxer.hikari.HikariDataSource;
import io.github.redistx.RedisTransactionSettings;
import jakarta.persistence.Entity;
import jakarta.persistence.EntityManager;
import jakarta.persistence.EntityManagerFactory;
import jakarta.persistence.GeneratedValue;
import jakarta.persistence.Id;
import org.openjdk.jmh.annotations.Benchmark;
import org.openjdk.jmh.annotations.Param;
import org.openjdk.jmh.annotations.Scope;
import org.openjdk.jmh.annotations.Setup;
import org.openjdk.jmh.annotations.State;
import org.openjdk.jmh.annotations.TearDown;
import org.openjdk.jmh.infra.BenchmarkParams;

import org.springframework.orm.jpa.JpaTransactionManager;
import org.springframework.orm.jpa.LocalContainerEntityManagerFactoryBean;
import org.springframework.orm.jpa.SharedEntityManagerCreator;
import org.springframework.orm.jpa.vendor.HibernateJpaVendorAdapter;
import org.springframework.transaction.support.TransactionTemplate;

/** Saves an order with JPA on PostgreSQL, and pushes its id to a list. */
@State(Scope.Benchmark)
@SuppressWarnings("NullAway.Init")
public class Orders {

	/** A {@link Contender}, or the push after the commit. */
	@Param({ "SCRIPT", "SCRIPT_DEFERRED", "EXEC", Orders.UNPROTECTED })
	public String contender;

	static final String UNPROTECTED = "UNPROTECTED";

	private HikariDataSource dataSource;

	private LocalContainerEntityManagerFactoryBean jpa;

	private RedisTxClient client;

	private EntityManager entities;

	private TransactionTemplate transactions;

	private boolean unprotected;

	@Setup
	public void connect(BenchmarkParams run) {
		try (Admin admin = new Admin()) {
			admin.redis().flushall();
		}
		this.dataSource = new HikariDataSource();
		this.dataSource.setJdbcUrl(Servers.jdbcUrl());
		this.jpa = new LocalContainerEntityManagerFactoryBean();
		this.jpa.setDataSource(this.dataSource);
		this.jpa.setJpaVendorAdapter(new HibernateJpaVendorAdapter());
		this.jpa.setPackagesToScan(Order.class.getPackageName());
		this.jpa.setJpaPropertyMap(Map.of("hibernate.hbm2ddl.auto", "create"));
		this.jpa.afterPropertiesSet();
		EntityManagerFactory factory = Objects.requireNonNull(this.jpa.getObject());
		JpaTransactionManager manager = new JpaTransactionManager(factory);
		this.unprotected = this.contender.equals(UNPROTECTED);
		RedisTransactionSettings settings = (this.unprotected ? Contender.SCRIPT : Contender.valueOf(this.contender))
			.settings();
		settings.getJdbc().setInitializeSchema(RedisTransactionSettings.InitializeSchema.ALWAYS);
		this.client = new RedisTxClient(settings);
		if (!this.unprotected) {
			this.client.manager().joinTransactionsOf(manager);
		}
		this.entities = SharedEntityManagerCreator.createSharedEntityManager(factory);
		this.transactions = new TransactionTemplate(manager);
		HeadStart.give(run, this::run);
	}

	@Benchmark
	public void run() {
		Order order = new Order();
		this.transactions.executeWithoutResult((status) -> {
			this.entities.persist(order);
			if (!this.unprotected) {
				push(order);
			}
		});
		if (this.unprotected) {
			push(order);
		}
	}

	private void push(Order order) {
		this.client.redis().opsForList().rightPush("orders", String.valueOf(order.id));
	}

	@TearDown
	public void disconnect() {
		this.client.close();
		this.jpa.destroy();
		this.dataSource.close();
	}

	@Entity(name = "orders")
	static class Order {

		@Id
		@GeneratedValue
		long id;

		String item = "a book";

	}

}
