package io.github.redistx.guides.start;

import org.springframework.boot.ApplicationRunner;
import org.springframework.boot.autoconfigure.SpringBootApplication;
import org.springframework.context.annotation.Bean;
import org.springframework.data.redis.core.StringRedisTemplate;
import org.springframework.transaction.support.TransactionTemplate;

@SpringBootApplication
public class DemoApplication {

	@Bean
	ApplicationRunner demo(Jobs jobs) {
		return (args) -> {
			jobs.submit("good");
			try {
				jobs.submit("bad");
			}
			catch (IllegalArgumentException ex) {
				System.out.println("Rolled back");
			}
		};
	}

	@Bean
	ApplicationRunner demoWithJpa(TransactionTemplate transaction, Purchases purchases, StringRedisTemplate redis) {
		return (args) -> {
			transaction.executeWithoutResult((status) -> {
				purchases.save(new Purchase());
				redis.opsForValue().increment("sold");
				status.setRollbackOnly();
			});
			System.out.println(purchases.count() + " rows, sold: " + redis.opsForValue().get("sold"));
		};
	}

}
