package io.github.redistx.sample;

import java.util.function.Consumer;

import org.springframework.boot.autoconfigure.SpringBootApplication;
import org.springframework.boot.builder.SpringApplicationBuilder;
import org.springframework.context.ConfigurableApplicationContext;

/** Runs the demo: once with the default settings, and once in {@code exec} mode. */
@SpringBootApplication
public class SampleApplication {

	public static void main(String[] args) {
		try (EmbeddedRedis redis = new EmbeddedRedis()) {
			run(new SpringApplicationBuilder(SampleApplication.class).initializers(redis), args, Demo::showAll);
			run(new SpringApplicationBuilder(SampleApplication.class).initializers(redis).profiles("exec"), args,
					Demo::showCompensation);
		}
	}

	private static void run(SpringApplicationBuilder application, String[] args, Consumer<Demo> scenes) {
		try (ConfigurableApplicationContext context = application.registerShutdownHook(false).run(args)) {
			scenes.accept(context.getBean(Demo.class));
		}
	}

}
