package io.github.redistx.guides.recipes;

import org.junit.jupiter.api.Test;

import org.springframework.beans.factory.annotation.Autowired;

import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

class CachesTests extends RecipesContract {

	@Test
	void theCacheChangesOnlyWithACommit(@Autowired Caches caches) {
		long id = this.orders.save(new PurchaseOrder()).id;
		assertThat(caches.isShipped(id)).isFalse();
		await().until(() -> this.redis.hasKey("shipped::" + id));
		rollBack(() -> caches.ship(id));
		assertThat(this.redis.keys("*shipped*")).containsExactly("shipped::" + id);
		caches.ship(id);
		assertThat(get("cache:last-shipped")).isEqualTo(String.valueOf(id));
		await().until(() -> caches.isShipped(id));
	}

}
