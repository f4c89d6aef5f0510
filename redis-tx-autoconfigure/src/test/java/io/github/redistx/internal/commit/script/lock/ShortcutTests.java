package io.github.redistx.internal.commit.script.lock;

import java.util.ArrayList;
import java.util.List;
import java.util.Random;
import java.util.function.Function;
import java.util.stream.IntStream;

import io.github.redistx.internal.commit.Orders;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;

import org.springframework.dao.ConcurrencyFailureException;
import org.springframework.data.redis.core.StringRedisTemplate;

import static org.assertj.core.api.Assertions.assertThat;

/** The short way through the lock table decides and stores what the full rules would. */
class ShortcutTests extends Race {

	private static final List<String> KEYS = List.of("n", "hash", "list");

	private static final List<String> PIECES = List.of("a", "b", "x".repeat(39), "x".repeat(40));

	/** The full rules begin a lock with a DEL, and read the time again in a commit. */
	@Test
	@Tag("fast")
	void aLockAndACommitThatMeetNobodyTakeTheShortWay() {
		Runnable increments = () -> this.one.commit(() -> {
			this.one.redis.opsForValue().increment("n");
			this.one.redis.opsForHash().increment("hash", "field", 1);
		});
		increments.run();
		this.outsider.configResetstat();
		increments.run();
		assertThat(this.server.callsOf("del")).isZero();
		// One of each for each script.
		assertThat(this.server.callsOf("hmget")).isEqualTo(3);
		assertThat(this.server.callsOf("time")).isEqualTo(3);
	}

	@Test
	void aPrepareThatMeetsNobodyTakesTheShortWay() {
		Orders orders = new Orders(this.one);
		Runnable order = () -> orders.place(() -> this.one.redis.opsForList().rightPush("list", "x"));
		order.run();
		this.outsider.configResetstat();
		order.run();
		// One for each script. The full rules read the line by itself.
		assertThat(this.server.callsOf("hmget")).isEqualTo(2);
		assertThat(list("list")).hasSize(2);
	}

	/** Waiters that have long gone hold nobody up, but they close the short way. */
	@Test
	void randomRacesEndAlikeOnBothWays() {
		forbidWaiting();
		List<String> all = new ArrayList<>();
		for (int seed = 0; seed < Integer.getInteger("redis-tx.test.seeds", 8); seed++) {
			List<String> shortWay = race(seed, false);
			assertThat(shortWay).as("seed " + seed).isEqualTo(race(seed, true));
			all.addAll(shortWay);
		}
		assertThat(all).contains("committed", "RedisLockException");
	}

	private List<String> race(int seed, boolean fullRules) {
		this.server.flush();
		this.outsider.rpush("list", PIECES.toArray(String[]::new));
		if (fullRules) {
			KEYS.forEach((key) -> this.stored.plantAbsentWaiters(key, 1));
		}
		Random random = new Random(seed);
		List<Racer> racers = new ArrayList<>(IntStream.range(0, 3).mapToObj((i) -> begin(this.one)).toList());
		List<String> history = new ArrayList<>();
		for (int step = 0; step < 40; step++) {
			int who = random.nextInt(racers.size());
			Racer racer = racers.get(who);
			boolean ends = random.nextInt(4) == 0;
			Function<StringRedisTemplate, ?> command = command(random);
			try {
				if (ends) {
					racer.commit();
				}
				history.add(ends ? "committed" : String.valueOf(racer.get(command)));
			}
			catch (ConcurrencyFailureException ex) {
				history.add(ex.getClass().getSimpleName());
				if (!ends) {
					racer.rollBack();
					ends = true;
				}
			}
			if (ends) {
				racers.set(who, begin(this.one));
			}
			history.add(this.stored.describeLocks());
		}
		racers.forEach(Racer::rollBack);
		KEYS.forEach((key) -> this.outsider.hdel(LOCK_TABLE, "q" + key));
		assertThat(this.outsider.hkeys(LOCK_TABLE)).isEmpty();
		return history;
	}

	private Function<StringRedisTemplate, ?> command(Random random) {
		String key = KEYS.get(random.nextInt(KEYS.size()));
		String piece = PIECES.get(random.nextInt(PIECES.size()));
		return switch (random.nextInt(10)) {
			case 0 -> increment("n");
			case 1, 2, 3 -> (redis) -> redis.opsForHash().increment("hash", piece, 1);
			case 4 -> (redis) -> redis.opsForHash().delete("hash", piece);
			case 5 -> (redis) -> redis.opsForList().rightPush("list", piece);
			case 6 -> (redis) -> redis.opsForList().remove("list", 1, piece);
			case 7 -> leftPop("list");
			case 8 -> (redis) -> redis.persist(key);
			default -> (redis) -> {
				this.one.transactions.lock(key);
				return "locked";
			};
		};
	}

}
