package io.github.redistx.internal.client;

import java.nio.charset.StandardCharsets;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Collection;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import java.util.concurrent.TimeUnit;

import org.springframework.data.domain.Range;
import org.springframework.data.geo.Circle;
import org.springframework.data.geo.Distance;
import org.springframework.data.geo.Metrics;
import org.springframework.data.geo.Point;
import org.springframework.data.redis.connection.BitFieldSubCommands;
import org.springframework.data.redis.connection.BitFieldSubCommands.BitFieldType;
import org.springframework.data.redis.connection.RedisGeoCommands.GeoRadiusCommandArgs;
import org.springframework.data.redis.connection.RedisListCommands.Direction;
import org.springframework.data.redis.connection.stream.Consumer;
import org.springframework.data.redis.connection.stream.ReadOffset;
import org.springframework.data.redis.connection.stream.RecordId;
import org.springframework.data.redis.connection.stream.StreamOffset;
import org.springframework.data.redis.connection.stream.StreamRecords;
import org.springframework.data.redis.core.GeoOperations;
import org.springframework.data.redis.core.HashOperations;
import org.springframework.data.redis.core.ListOperations;
import org.springframework.data.redis.core.RedisCallback;
import org.springframework.data.redis.core.SetOperations;
import org.springframework.data.redis.core.StreamOperations;
import org.springframework.data.redis.core.StringRedisTemplate;
import org.springframework.data.redis.core.ValueOperations;
import org.springframework.data.redis.core.ZSetOperations;
import org.springframework.data.redis.core.query.SortQueryBuilder;
import org.springframework.data.redis.core.script.RedisScript;

/** Template calls whose replies have every shape, and are the same on every run. */
final class TemplateProgram {

	private final StringRedisTemplate template;

	private final List<String> results = new ArrayList<>();

	private TemplateProgram(StringRedisTemplate template) {
		this.template = template;
	}

	/** Makes the calls, and describes what each returned. */
	static List<String> run(StringRedisTemplate template) {
		TemplateProgram program = new TemplateProgram(template);
		program.strings(template.opsForValue());
		program.lists(template.opsForList());
		program.hashes(template.opsForHash());
		program.sets(template.opsForSet());
		program.sortedSets(template.opsForZSet());
		program.places(template.opsForGeo());
		program.streams(template.opsForStream());
		program.keys();
		return program.results;
	}

	static String describe(Object value) {
		if (value instanceof byte[] bytes) {
			return "bytes " + new String(bytes, StandardCharsets.ISO_8859_1);
		}
		if (value instanceof Collection<?> items) {
			return items.stream().map(TemplateProgram::describe).toList().toString();
		}
		if (value instanceof Map<?, ?> map) {
			Map<String, String> sorted = new TreeMap<>();
			map.forEach((key, item) -> sorted.put(describe(key), describe(item)));
			return sorted.toString();
		}
		if (value instanceof Throwable failure) {
			return failure + " caused by " + describe(failure.getCause());
		}
		return (value != null) ? value.getClass().getSimpleName() + " " + value.toString().replaceAll("\\[B@\\w+", "")
				: "null";
	}

	private void note(Object... values) {
		for (Object value : values) {
			this.results.add(describe(value));
		}
	}

	private void strings(ValueOperations<String, String> values) {
		values.set("s", "é\r\n$3");
		values.set("empty", "", Duration.ofHours(1));
		values.multiSet(Map.of("m", "1"));
		note(values.get("s"), values.get("empty"), values.get("none"), values.multiGet(List.of("s", "none", "m")),
				values.setIfAbsent("s", "x"), values.setIfAbsent("new", "x", Duration.ofHours(1)),
				values.setIfPresent("none", "x"), values.getAndSet("new", "y"), values.getAndDelete("new"),
				values.increment("n", Long.MAX_VALUE), values.decrement("n"), values.increment("f", 1.5),
				values.append("m", "23"), values.get("m", 1, 2), values.size("m"), values.setBit("bits", 9, true),
				values.getBit("bits", 9), values.multiSetIfAbsent(Map.of("m", "2")),
				values.bitField("bits", BitFieldSubCommands.create().get(BitFieldType.UINT_8).valueAt(8)));
	}

	private void lists(ListOperations<String, String> lists) {
		note(lists.rightPushAll("l", "a", "b", "c", "d", "e", "f", "g"), lists.leftPush("l", "c", "x"));
		lists.set("l", 0, "A");
		lists.trim("l", 0, 6);
		note(lists.range("l", 0, -1), lists.range("none", 0, -1), lists.index("l", 99), lists.indexOf("l", "x"),
				lists.indexOf("l", "none"), lists.leftPop("l"), lists.leftPop("none"), lists.rightPop("l", 2),
				lists.leftPop("none", 2), lists.move("l", Direction.LEFT, "l2", Direction.RIGHT),
				lists.leftPop("l2", 1, TimeUnit.SECONDS), lists.remove("l", 0, "x"), lists.size("l"));
	}

	private void hashes(HashOperations<String, String, String> hashes) {
		hashes.put("h", "a", "1");
		note(hashes.randomEntry("h"), hashes.randomEntries("h", 1), hashes.randomKeys("h", 1));
		hashes.putAll("h", Map.of("b", "2"));
		note(hashes.entries("h"), hashes.entries("none"), hashes.multiGet("h", List.of("a", "z")), hashes.keys("h"),
				hashes.values("h"), hashes.putIfAbsent("h", "a", "x"), hashes.increment("h", "a", 2),
				hashes.increment("h", "b", 0.25), hashes.hasKey("h", "a"), hashes.delete("h", "a", "z"));
	}

	private void sets(SetOperations<String, String> sets) {
		note(sets.add("set", "1", "2", "3"), sets.add("set2", "3"), sets.members("set"), sets.members("none"),
				sets.isMember("set", "1"), sets.intersect("set", "set2"), sets.unionAndStore("set", "set2", "set3"),
				sets.randomMembers("set2", 2), sets.pop("set2"), sets.pop("none", 2), sets.move("set", "1", "set2"));
	}

	private void sortedSets(ZSetOperations<String, String> sorted) {
		note(sorted.add("z", "a", 1.5), sorted.randomMemberWithScore("z"), sorted.randomMembersWithScore("z", 2),
				sorted.add("z", "b", 2), sorted.add("z", "c", 1e300), sorted.add("z", "d", -0.1),
				sorted.add("z", "e", 5), sorted.addIfAbsent("z", "a", 9), sorted.incrementScore("z", "b", 0.1),
				sorted.score("z", "c"), sorted.score("z", "none"), sorted.score("z", "a", "none"),
				sorted.rank("z", "b"), sorted.rank("z", "none"), sorted.rangeWithScores("z", 0, -1),
				sorted.reverseRangeByScoreWithScores("z", 0, 9), sorted.rangeByLex("none", Range.unbounded()),
				sorted.unionWithScores("z", "none"), sorted.popMin("z"),
				this.template
					.execute((RedisCallback<Object>) (raw) -> raw.zSetCommands().zPopMax(BindingFixture.bytes("z"), 2)),
				sorted.popMin("none"), sorted.popMax("z", 1, TimeUnit.SECONDS), sorted.count("z", 0, 9));
	}

	private void places(GeoOperations<String, String> places) {
		Circle sicily = new Circle(new Point(15, 37), new Distance(300, Metrics.KILOMETERS));
		note(places.add("g", new Point(13.36, 38.11), "Palermo"), places.add("g", new Point(15.08, 37.5), "Catania"),
				places.distance("g", "Palermo", "Catania"), places.distance("g", "Palermo", "none"),
				places.position("g", "Palermo", "none", "Catania"), places.hash("g", "Palermo"),
				places.radius("g", sicily,
						GeoRadiusCommandArgs.newGeoRadiusArgs()
							.includeCoordinates()
							.includeDistance()
							.sortAscending()));
	}

	@SuppressWarnings("unchecked")
	private void streams(StreamOperations<String, String, String> streams) {
		note(streams.add(StreamRecords.string(Map.of("f", "v")).withStreamKey("x").withId(RecordId.of("1-1"))),
				streams.createGroup("x", ReadOffset.from("0"), "group"), streams.range("x", Range.unbounded()),
				streams.read(StreamOffset.fromStart("x")), streams.read(StreamOffset.fromStart("none")),
				streams.read(Consumer.from("group", "me"), StreamOffset.create("x", ReadOffset.lastConsumed())),
				streams.pending("x", "group"), streams.acknowledge("x", "group", "1-1"), streams.size("x"));
	}

	private void keys() {
		StringRedisTemplate keys = this.template;
		keys.rename("m", "renamed");
		note(keys.hasKey("renamed"), keys.type("z"), keys.expire("s", Duration.ofHours(1)), keys.persist("s"),
				keys.getExpire("s"), keys.keys("renam*"), keys.copy("s", "copy", false), keys.dump("s"),
				keys.sort(SortQueryBuilder.sort("set3").build()), keys.delete(List.of("s", "none")),
				keys.opsForHyperLogLog().add("hll", "a"), keys.opsForHyperLogLog().size("hll"),
				keys.convertAndSend("channel", "message"),
				keys.execute(RedisScript.of("return {1, ARGV[1], {2}}", List.class), List.of(), "two"));
	}

}
