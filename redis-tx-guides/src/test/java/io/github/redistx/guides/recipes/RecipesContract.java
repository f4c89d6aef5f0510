package io.github.redistx.guides.recipes;

import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.function.IntConsumer;
import java.util.stream.IntStream;

import io.github.redistx.guides.GuidesRedis;
import org.junit.jupiter.api.BeforeEach;

import org.springframework.beans.factory.annotation.Autowired;
import org.springframework.boot.test.context.SpringBootTest;
import org.springframework.data.redis.core.StringRedisTemplate;
import org.springframework.test.context.ActiveProfiles;
import org.springframework.transaction.support.TransactionTemplate;

@SpringBootTest
@ActiveProfiles("recipes")
abstract class RecipesContract {

	@Autowired
	StringRedisTemplate redis;

	@Autowired
	TransactionTemplate transaction;

	@Autowired
	OrderRepository orders;

	@BeforeEach
	void empty() {
		GuidesRedis.flush(this.redis);
		this.orders.deleteAll();
	}

	void rollBack(Runnable work) {
		this.transaction.executeWithoutResult((status) -> {
			work.run();
			status.setRollbackOnly();
		});
	}

	String get(String key) {
		return this.redis.opsForValue().get(key);
	}

	List<String> list(String key) {
		return this.redis.opsForList().range(key, 0, -1);
	}

	/** Runs work on another thread, and so outside this one's transaction. */
	static void elsewhere(Runnable work) {
		race(1, (thread) -> work.run());
	}

	static void race(int threads, IntConsumer work) {
		IntStream.range(0, threads)
			.mapToObj((thread) -> CompletableFuture.runAsync(() -> work.accept(thread),
					(task) -> new Thread(task).start()))
			.toList()
			.forEach(CompletableFuture::join);
	}

}
