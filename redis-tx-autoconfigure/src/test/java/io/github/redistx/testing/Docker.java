package io.github.redistx.testing;

import java.io.File;
import java.util.Map;
import java.util.stream.Stream;

import com.github.dockerjava.api.model.ExposedPort;
import com.github.dockerjava.api.model.PortBinding;
import com.github.dockerjava.api.model.Ports;
import org.testcontainers.DockerClientFactory;
import org.testcontainers.containers.GenericContainer;
import org.testcontainers.containers.wait.strategy.Wait;

/**
 * Containers, on machines where a Docker engine answers. Testcontainers removes them when
 * the JVM ends.
 */
final class Docker {

	// Testcontainers takes seconds to give up, so it is only asked where an engine is
	// likely.
	private static final boolean ANSWERS = isConfigured() && DockerClientFactory.instance().isDockerAvailable();

	private Docker() {
	}

	static boolean answers() {
		return ANSWERS;
	}

	/**
	 * Starts a container, waits for its log to match, and returns the loopback port that
	 * leads to the given one.
	 */
	static int run(String image, int port, String readyPattern, Map<String, String> environment, String... command) {
		GenericContainer<?> container = new GenericContainer<>(image);
		container.withExposedPorts(port)
			.withEnv(environment)
			.withCommand(command)
			.withCreateContainerCmdModifier((create) -> create.getHostConfig()
				.withPortBindings(new PortBinding(Ports.Binding.bindIp(Loopback.HOST), ExposedPort.tcp(port))))
			.waitingFor(Wait.forLogMessage(readyPattern, 1))
			.start();
		return container.getMappedPort(port);
	}

	private static boolean isConfigured() {
		String home = System.getProperty("user.home");
		return System.getenv("DOCKER_HOST") != null || Stream
			.of("/var/run/docker.sock", System.getenv("XDG_RUNTIME_DIR") + "/docker.sock",
					home + "/.docker/run/docker.sock", home + "/.docker/desktop/docker.sock",
					home + "/.testcontainers.properties", "//./pipe/docker_engine")
			.anyMatch((path) -> new File(path).exists());
	}

}
