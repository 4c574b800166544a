using LshCluster.Commands;

return await Root.RunAsync(args);
