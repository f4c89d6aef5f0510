package io.github.redistx.internal.compat;

import java.io.File;
import java.io.IOException;
import java.io.InputStream;
import java.net.URL;
import java.net.URLClassLoader;
import java.nio.charset.StandardCharsets;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.regex.Pattern;

import io.github.redistx.RedisTransactionManager;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

import org.springframework.data.redis.connection.RedisConnectionFactory;
import org.springframework.data.redis.connection.lettuce.LettuceConnectionFactory;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatNoException;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

/**
 * Builds a manager over dependencies in which a name has changed, as by a new version.
 */
@Tag("fast")
class CompatibilityTests {

	@Test
	void theDependenciesOfThisBuildFit() {
		assertThat(Member.values()).allMatch(Member::isInUse);
		assertThatNoException().isThrownBy(Compatibility::check);
	}

	@ParameterizedTest
	@CsvSource({ "TransactionInfo, oldTransactionInfo, Spring Framework, oldTransactionInfo",
			"ChainedTransactionManager, transactionManagers, Spring Data Commons, transactionManagers",
			"MultiTransactionStatus, registerTransactionManager, Spring Data Commons, registerTransactionManager",
			"RedisCacheManager, cacheWriter, Spring Data Redis, cacheWriter",
			"ClientOptions$Builder, reauthenticateBehavior, Lettuce, reauthenticateBehavior",
			"RedisClient, redisURI, Lettuce, redisURI",
			"RedisTemplate, executeWithStickyConnection, Spring Data Redis, call stack",
			"RedisStateMachine, decode, Lettuce, parser" })
	void aChangedDependencyIsNamedWithItsVersionAndTheSupportedOnes(String type, String name, String dependency,
			String need) throws Exception {
		try (URLClassLoader changed = renaming(type, name)) {
			Class<?> manager = changed.loadClass(RedisTransactionManager.class.getName());
			Object factory = changed.loadClass(LettuceConnectionFactory.class.getName()).getConstructor().newInstance();
			assertThatThrownBy(() -> manager.getConstructor(changed.loadClass(RedisConnectionFactory.class.getName()))
				.newInstance(factory)).cause()
				.isInstanceOf(IllegalStateException.class)
				.hasMessageMatching(
						"redis-tx does not work with " + dependency + " \\d+\\.\\d+[\\w.]+, because it needs .*" + need
								+ ".* It supports " + dependency + " \\d\\.\\d to \\d\\.\\d, .*");
		}
	}

	/** Loads the class path anew, with one name spelt differently in one class. */
	private static URLClassLoader renaming(String type, String name) throws IOException {
		List<URL> path = new ArrayList<>();
		for (String entry : System.getProperty("java.class.path").split(File.pathSeparator, -1)) {
			path.add(Path.of(entry).toUri().toURL());
		}
		return new URLClassLoader(path.toArray(URL[]::new), ClassLoader.getPlatformClassLoader()) {
			@Override
			protected Class<?> findClass(String className) throws ClassNotFoundException {
				if (!className.matches(".*[.$]" + Pattern.quote(type))) {
					return super.findClass(className);
				}
				try (InputStream in = getResourceAsStream(className.replace('.', '/') + ".class")) {
					byte[] code = new String(in.readAllBytes(), StandardCharsets.ISO_8859_1)
						.replace("\0" + (char) name.length() + name,
								"\0" + (char) name.length() + "_" + name.substring(1))
						.getBytes(StandardCharsets.ISO_8859_1);
					Package original = Class.forName(className, false, CompatibilityTests.class.getClassLoader())
						.getPackage();
					if (getDefinedPackage(original.getName()) == null) {
						definePackage(original.getName(), null, null, null, null, original.getImplementationVersion(),
								null, null);
					}
					return defineClass(className, code, 0, code.length);
				}
				catch (IOException ex) {
					throw new ClassNotFoundException(className, ex);
				}
			}
		};
	}

}
