#include "program.h"

int main(void)
{
	use_simulator();
	use_drivers();
	check_guards(__FILE__, __LINE__);
	return 0;
}
