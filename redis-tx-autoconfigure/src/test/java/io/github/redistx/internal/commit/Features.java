package io.github.redistx.internal.commit;

import java.time.Duration;
import java.util.Collections;
import java.util.List;
import java.util.Map;

import io.github.redistx.TestApplication;

import org.springframework.data.domain.Range;
import org.springframework.data.geo.Point;
import org.springframework.data.redis.core.StringRedisTemplate;

import static org.assertj.core.api.Assertions.assertThat;

/** A transaction's worth of commands on every data type, with keys behind one prefix. */
public final class Features {

	/**
	 * How far an undone expiry of an hour may be off. Where Redis tells only the time
	 * left, it is late by as long as the server stalled. The tests of undo check it
	 * closely.
	 */
	public static final Duration EXPIRY_SLACK = Duration.ofMinutes(1);

	private final TestApplication app;

	private final StringRedisTemplate redis;

	private final String prefix;

	public Features(TestApplication app, String prefix) {
		this.app = app;
		this.redis = app.redis;
		this.prefix = prefix;
	}

	/** Writes the data that {@link #use()} starts from. */
	public void fill() {
		this.redis.opsForValue().set(key("text"), "abc", Duration.ofHours(1));
		this.redis.opsForValue().set(key("source"), "moves");
		this.redis.opsForList().rightPushAll(key("list"), "a", "b", "c", "d", "e");
		this.redis.opsForList().rightPushAll(key("long"), Collections.nCopies(2000, "x"));
		this.redis.opsForHash().putAll(key("hash"), Map.of("a", "1", "b", "2"));
		this.redis.opsForSet().add(key("set"), "a", "b");
		List.of("a", "b", "c").forEach((member) -> this.redis.opsForZSet().add(key("ranks"), member, member.charAt(0)));
	}

	public void use() {
		this.redis.opsForValue().append(key("text"), "def");
		this.redis.opsForValue().setBit(key("bits"), 7, true);
		this.redis.opsForValue().increment(key("count"));
		this.redis.opsForValue().setIfAbsent(key("flag"), "up", Duration.ofHours(1));
		this.redis.opsForList().rightPush(key("done"), this.redis.opsForList().leftPop(key("list")));
		this.redis.opsForList().remove(key("list"), 1, "c");
		this.redis.opsForList().set(key("list"), 0, "B");
		this.redis.opsForList().trim(key("list"), 0, 1);
		this.redis.opsForHash().increment(key("hash"), "a", 1);
		this.redis.opsForHash().delete(key("hash"), "b");
		this.redis.opsForHash().put(key("hash"), "c", "3");
		this.redis.opsForSet().add(key("set"), "c");
		this.redis.opsForSet().remove(key("set"), "a");
		this.redis.opsForZSet().popMin(key("ranks"));
		this.redis.opsForZSet().incrementScore(key("ranks"), "b", 10);
		this.redis.opsForZSet().removeRangeByScore(key("ranks"), 99, 99);
		this.redis.opsForGeo().add(key("places"), new Point(13.4, 52.5), "Berlin");
		this.redis.opsForHyperLogLog().add(key("visitors"), "a");
		this.redis.opsForStream().add(key("events"), Map.of("kind", "used"));
		this.redis.expire(key("set"), Duration.ofHours(1));
		this.redis.rename(key("source"), key("target"));
		this.redis.delete(key("long"));
		this.redis.convertAndSend(key("news"), "used");
	}

	/** Pushes to {@link #obstacle()}, which then becomes a string behind its back. */
	public void addAWriteThatFails() {
		this.redis.opsForList().rightPush(obstacle(), "x");
		this.app.transactions.outside(() -> this.redis.opsForValue().set(obstacle(), "no list"));
	}

	public String obstacle() {
		return key("obstacle");
	}

	/** Checks that {@link #use()} has been committed once. */
	public void assertUsed() {
		assertThat(this.redis.opsForValue().get(key("text"))).isEqualTo("abcdef");
		assertThat(this.redis.opsForValue().get(key("count"))).isEqualTo("1");
		assertThat(this.redis.opsForValue().get(key("target"))).isEqualTo("moves");
		assertThat(this.redis.opsForList().range(key("list"), 0, -1)).containsExactly("B", "d");
		assertThat(this.redis.opsForList().range(key("done"), 0, -1)).containsExactly("a");
		assertThat(this.redis.opsForHash().entries(key("hash"))).isEqualTo(Map.of("a", "2", "c", "3"));
		assertThat(this.redis.opsForSet().members(key("set"))).containsOnly("b", "c");
		assertThat(this.redis.opsForZSet().range(key("ranks"), 0, -1)).containsExactly("b");
		assertThat(this.redis.opsForStream().range(key("events"), Range.unbounded())).hasSize(1);
		assertThat(List.of("bits", "flag", "places", "visitors")).allMatch((name) -> this.redis.hasKey(key(name)));
		assertThat(List.of("source", "long")).noneMatch((name) -> this.redis.hasKey(key(name)));
	}

	private String key(String name) {
		return this.prefix + name;
	}

}
