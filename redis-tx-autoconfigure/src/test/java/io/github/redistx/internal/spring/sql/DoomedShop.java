package io.github.redistx.internal.spring.sql;

import java.time.Duration;
import java.util.ArrayDeque;
import java.util.Deque;
import java.util.concurrent.Semaphore;
import java.util.concurrent.atomic.AtomicBoolean;

import io.github.redistx.RedisTransactionManager;
import io.github.redistx.RedisTransactionSettings;
import io.github.redistx.testing.ChildJvm;
import io.github.redistx.testing.Database;

import org.springframework.dao.ConcurrencyFailureException;
import org.springframework.data.redis.connection.lettuce.LettuceConnectionFactory;
import org.springframework.data.redis.core.StringRedisTemplate;
import org.springframework.jdbc.core.JdbcTemplate;
import org.springframework.jdbc.support.JdbcTransactionManager;
import org.springframework.mock.env.MockEnvironment;
import org.springframework.transaction.support.TransactionTemplate;

/** Places order 1 in a JVM of its own, and stands still at a point until it is killed. */
public final class DoomedShop {

	private DoomedShop() {
	}

	static ChildJvm start(Stage stage, CrashPoint point, Duration lease) {
		Database database = stage.database();
		return ChildJvm.start(DoomedShop.class, point.name(), lease.toString(), database.url(), database.user(),
				database.password(), stage.proxy().host(), Integer.toString(stage.proxy().port()));
	}

	public static void main(String[] args) {
		Tap tap = new Tap();
		tap.reset(new Database(args[2], args[3], args[4]).dataSource());
		LettuceConnectionFactory factory = new LettuceConnectionFactory(args[5], Integer.parseInt(args[6]));
		factory.afterPropertiesSet();
		factory.start();
		RedisTransactionSettings settings = new RedisTransactionSettings();
		settings.setLease(Duration.parse(args[1]));
		RedisTransactionManager redisManager = new RedisTransactionManager(factory, settings);
		redisManager.setEnvironment(new MockEnvironment().withProperty("spring.application.name", "shop"));
		JdbcTransactionManager sqlManager = new JdbcTransactionManager(tap);
		redisManager.joinTransactionsOf(sqlManager);
		redisManager.start();
		standStillAt(CrashPoint.valueOf(args[0]), tap);
		StringRedisTemplate redis = new StringRedisTemplate(factory);
		while (!placeOrder(sqlManager, redis)) {
			System.out.println("A pause has outlasted the lease");
		}
		standStill();
	}

	private static boolean placeOrder(JdbcTransactionManager sqlManager, StringRedisTemplate redis) {
		try {
			new TransactionTemplate(sqlManager).executeWithoutResult((status) -> {
				long id = redis.opsForValue().increment("next");
				new JdbcTemplate(sqlManager.getDataSource()).update("insert into orders (id) values (?)", id);
				redis.opsForList().rightPush("orders", Long.toString(id));
			});
			return true;
		}
		catch (ConcurrencyFailureException ex) {
			return false;
		}
	}

	/** From the point on, no thread gets to the database. */
	private static void standStillAt(CrashPoint point, Tap tap) {
		ThreadLocal<Deque<String>> awaited = ThreadLocal.withInitial(() -> new ArrayDeque<>(point.events));
		AtomicBoolean reached = new AtomicBoolean();
		tap.listen((event) -> {
			if (event.startsWith(awaited.get().getFirst())) {
				awaited.get().removeFirst();
			}
			if (awaited.get().isEmpty()) {
				reached.set(true);
				System.out.println("Standing still");
			}
			if (reached.get()) {
				standStill();
			}
		});
	}

	private static void standStill() {
		new Semaphore(0).acquireUninterruptibly();
	}

}
