package io.github.redistx;

import java.nio.file.Path;
import java.util.List;

import io.github.redistx.testing.ChildJvm;
import io.github.redistx.testing.RedisServer;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;

import static org.assertj.core.api.Assertions.assertThat;

@Tag("slow")
class WeavingTests {

	@Test
	void aSelfInvokedMethodIsTransactionalWhenItIsWoven() throws Exception {
		RedisServer server = RedisServer.shared();
		server.flush();
		Path weaver = Path
			.of(org.aspectj.weaver.loadtime.Agent.class.getProtectionDomain().getCodeSource().getLocation().toURI());
		List<String> options = List.of("-javaagent:" + weaver, "--add-opens=java.base/java.lang=ALL-UNNAMED",
				"-Dorg.aspectj.weaver.loadtime.configuration=io/github/redistx/aop.xml");
		try (ChildJvm child = ChildJvm.start(options, WovenApplication.class, server.host(),
				String.valueOf(server.port()))) {
			assertThat(child.awaitExit()).as(child.output()).isZero();
		}
		assertThat(server.admin().lrange("first", 0, -1)).containsExactly("kept");
		assertThat(server.admin().lrange("second", 0, -1)).containsExactly("kept");
	}

}
