using LshCluster.Testing;

namespace LshCluster.Tests.Gateway;

[Collection(ServedNode.Shared)]
public sealed class HttpManualTests(ServedNode node)
{
    [SkippableTheory]
    [InlineData("sh", "sh", "curl", "jq")]
    [InlineData("python", "python3")]
    public async Task An_example_prints_what_the_manual_says(string language, params string[] programs)
    {
        string[] paths = Array.ConvertAll(programs, Programs.Require);
        var example = Assert.Single(ManualExample.All("http.md", language, node.Url));

        await using var run = LshProcess.StartCommand([paths[0], "-c", example.Code]);

        Assert.Equal((0, "", example.Output), (await run.ExitAsync(), run.Errors, run.Output));
    }
}
