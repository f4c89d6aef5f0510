package io.github.redistx.testing;

import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

import org.junit.platform.engine.FilterResult;
import org.junit.platform.engine.TestDescriptor;
import org.junit.platform.engine.TestTag;
import org.junit.platform.launcher.PostDiscoveryFilter;

/**
 * Leaves out the tests with a tag that names something which this machine lacks:
 * {@code mariadb}, {@code mysql}, {@code tls}, {@code nutcracker}, {@code released}, a
 * command such as {@code command-hexpire}, a least Redis version such as
 * {@code redis-7.4}, or a least Java version such as {@code java-21}. JUnit finds it
 * through {@code META-INF/services}.
 */
public final class Prerequisites implements PostDiscoveryFilter {

	private static final Pattern REDIS = Pattern.compile("redis-(\\d+)\\.(\\d+)");

	private static final Pattern JAVA = Pattern.compile("java-(\\d+)");

	private static final Map<String, Boolean> answers = new ConcurrentHashMap<>();

	@Override
	public FilterResult apply(TestDescriptor test) {
		return test.getTags()
			.stream()
			.map(TestTag::getName)
			.filter((tag) -> !answers.computeIfAbsent(tag, Prerequisites::isMet))
			.findFirst()
			.map((tag) -> FilterResult.excluded("Needs " + tag))
			.orElseGet(() -> FilterResult.included("Has all that it needs"));
	}

	static boolean isMet(String tag) {
		Matcher redis = REDIS.matcher(tag);
		if (redis.matches()) {
			return RedisServer.shared().atLeast(Integer.parseInt(redis.group(1)), Integer.parseInt(redis.group(2)));
		}
		if (tag.startsWith("command-")) {
			return RedisServer.shared().has(tag.substring("command-".length()));
		}
		Matcher java = JAVA.matcher(tag);
		if (java.matches()) {
			return Runtime.version().feature() >= Integer.parseInt(java.group(1));
		}
		return switch (tag) {
			case "mariadb" -> Databases.hasMariaDb();
			case "mysql" -> Databases.hasMySql();
			case "nutcracker" -> Twemproxy.isAvailable();

			case "released" -> ChildJvm.hasReleasedJar();
			case "tls" -> TlsRedisServer.supportsTls();
			default -> true;
		};
	}

}
