package io.github.redistx.internal.workspace.commands;

import java.lang.reflect.Array;
import java.lang.reflect.Method;
import java.lang.reflect.Modifier;
import java.lang.reflect.Proxy;
import java.lang.reflect.Type;
import java.time.Duration;
import java.time.Instant;
import java.util.Collection;
import java.util.Comparator;
import java.util.Date;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.TimeUnit;
import java.util.stream.IntStream;
import java.util.stream.Stream;

import io.github.redistx.testing.RedisServer;

import org.springframework.data.geo.Circle;
import org.springframework.data.geo.Distance;
import org.springframework.data.geo.Metrics;
import org.springframework.data.geo.Point;
import org.springframework.data.redis.connection.BitFieldSubCommands;
import org.springframework.data.redis.connection.RedisGeoCommands.GeoLocation;
import org.springframework.data.redis.connection.RedisStreamCommands;
import org.springframework.data.redis.connection.stream.MapRecord;
import org.springframework.data.redis.connection.stream.ReadOffset;
import org.springframework.data.redis.connection.stream.RecordId;
import org.springframework.data.redis.connection.stream.StreamOffset;
import org.springframework.data.redis.connection.stream.StreamRecords;
import org.springframework.data.redis.connection.zset.Weights;
import org.springframework.data.redis.core.ListOperations;
import org.springframework.data.redis.core.ScanOptions;
import org.springframework.data.redis.core.ValueOperations;
import org.springframework.data.redis.core.ZSetOperations;
import org.springframework.data.redis.core.query.SortQueryBuilder;
import org.springframework.data.redis.core.script.RedisScript;
import org.springframework.data.redis.core.types.Expiration;
import org.springframework.data.redis.domain.geo.BoundingBox;
import org.springframework.data.redis.domain.geo.GeoReference;
import org.springframework.data.redis.domain.geo.GeoShape;
import org.springframework.data.redis.hash.ObjectHashMapper;
import org.springframework.data.redis.serializer.RedisSerializer;
import org.springframework.util.ReflectionUtils;

/**
 * Valid arguments for one call of any of Spring Data's operations. The keys are k1, k2
 * and k3 in turn, values and members are 1, 2 and so on, and other texts are 1-0, which
 * is also a stream id.
 */
final class SampleArguments {

	private static final Point POINT = new Point(13.5, 38.25);

	private static final Distance DISTANCE = new Distance(500, Metrics.KILOMETERS);

	private static final Instant LATER = Instant.parse("2100-01-01T00:00:00Z");

	private final Map<String, Integer> drawn = new HashMap<>();

	private final Method method;

	private SampleArguments(Method method) {
		this.method = method;
	}

	/** A method that takes an address gets that of the given server. */
	static Object[] of(Method method, boolean boundToFirstKey, RedisServer server) {
		if (List.of(method.getParameterTypes()).equals(List.of(String.class, int.class))) {
			return new Object[] { server.host(), server.port() };
		}
		SampleArguments sample = new SampleArguments(method);
		sample.drawn.put("key", boundToFirstKey ? 1 : 0);
		return sample.argumentsOf(method);
	}

	private Object[] argumentsOf(Method target) {
		Type[] types = target.getGenericParameterTypes();
		return IntStream.range(0, types.length)
			.mapToObj((i) -> value(types[i].getTypeName().replaceAll("(\\w+[.$])+|\\? extends ", ""),
					target.getParameterTypes()[i]))
			.toArray();
	}

	private int next(String kind) {
		return this.drawn.merge(kind, 1, Integer::sum);
	}

	private Object value(String name, Class<?> type) {
		if (type.isArray() && type != byte[].class) {
			Object array = Array.newInstance(type.getComponentType(), 1);
			Array.set(array, 0, value(name.replace("[]", ""), type.getComponentType()));
			return array;
		}
		if (type == Collection.class || type == List.class || type == Set.class || type == Iterable.class) {
			Object element = value(name.substring(name.indexOf('<') + 1, name.length() - 1), Object.class);
			return (type == Set.class) ? Set.of(element) : List.of(element);
		}
		return switch (name.replaceAll("<.*", "")) {
			case "K", "H" -> "k" + next("key");
			case "Object" -> (this.method.getDeclaringClass() == ValueOperations.class) ? "k1" : "1";
			case "V", "M", "HK", "HV" -> String.valueOf(next("value"));
			case "String" -> "1-0";
			case "long" -> List.of(this.method.getParameterTypes()).contains(TimeUnit.class) ? 1000L : next("long");
			case "int" -> 1;
			case "double" -> 1.5 * next("double") - 1;
			case "boolean" -> true;
			case "byte[]" -> new byte[1];
			case "Class" -> String.class;
			case "Map" -> name.endsWith("Point>") ? Map.of("7", POINT) : Map.of("k3", "7");
			case "TimeUnit" -> TimeUnit.SECONDS;
			case "Duration" -> Duration.ofSeconds(1000);
			case "Instant" -> LATER;
			case "Date" -> Date.from(LATER);
			default -> springValue(name.replaceAll("<.*", ""), type);
		};
	}

	private Object springValue(String name, Class<?> type) {
		MapRecord<String, String, String> record = MapRecord.create("k1", Map.of("f", "v")).withId(RecordId.of("9-0"));
		return switch (name) {
			case "Expiration" -> Expiration.seconds(1000);
			case "TypedTuple" -> ZSetOperations.TypedTuple.of("7", 0.1);
			case "Weights" -> Weights.of(2, 0.5);
			case "ScanOptions" -> ScanOptions.scanOptions().match("[k0-9]*").build();
			case "MoveFrom" -> ListOperations.MoveFrom.fromHead("k1");
			case "MoveTo" -> ListOperations.MoveTo.toTail("k2");
			case "SortQuery" -> SortQueryBuilder.sort("k" + next("key")).get("#").build();
			case "BitFieldSubCommands" ->
				BitFieldSubCommands.create().incr(BitFieldSubCommands.BitFieldType.UINT_8).valueAt(0).by(1);
			case "Point" -> POINT;
			case "Distance" -> DISTANCE;
			case "Metric" -> Metrics.KILOMETERS;
			case "Circle" -> new Circle(POINT, DISTANCE);
			case "BoundingBox" -> new BoundingBox(DISTANCE, DISTANCE);
			case "GeoShape" -> GeoShape.byRadius(DISTANCE);
			case "GeoReference" -> GeoReference.fromMember("1");
			case "GeoLocation" -> new GeoLocation<>("7", POINT);
			case "Record", "MapRecord" -> record;
			case "ByteRecord" -> StreamRecords.rawBytes(Map.of(new byte[1], new byte[1])).withStreamKey(new byte[1]);
			case "RecordId" -> RecordId.of("1-0");
			case "ReadOffset" -> ReadOffset.from("0");
			case "StreamOffset" -> StreamOffset.fromStart("k1");
			case "XClaimOptions" -> RedisStreamCommands.XClaimOptions.minIdle(Duration.ZERO).ids("1-0");
			case "HashMapper" -> new ObjectHashMapper();
			case "RedisSerializer" -> RedisSerializer.string();
			case "RedisScript" -> RedisScript.of("return 1", Long.class);
			default -> type.isInterface() ? idle(type) : built(type);
		};
	}

	/** A callback that does nothing. */
	private static Object idle(Class<?> type) {
		return Proxy.newProxyInstance(SampleArguments.class.getClassLoader(), new Class<?>[] { type },
				(proxy, called, args) -> null);
	}

	/**
	 * Options come from their simplest factory, so those of newer versions need no case.
	 */
	private Object built(Class<?> type) {
		if (type.isEnum()) {
			return type.getEnumConstants()[0];
		}
		Method factory = Stream.of(type.getMethods())
			.filter((each) -> Modifier.isStatic(each.getModifiers()) && each.getReturnType() == type)
			.min(Comparator.comparing(Method::getParameterCount).thenComparing(Method::getName))
			.orElseThrow(() -> new AssertionError("No sample of " + type + " for " + this.method));
		return ReflectionUtils.invokeMethod(factory, null, argumentsOf(factory));
	}

}
