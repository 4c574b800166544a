using System.CommandLine;
using LshCluster.Commands;

return await new RootCommand { ServeCommand.Create() }.Parse(args).InvokeAsync(new InvocationConfiguration { ProcessTerminationTimeout = null });
