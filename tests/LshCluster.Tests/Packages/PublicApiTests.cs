using System.Reflection;
using System.Text.RegularExpressions;
using LshCluster.Client;
using LshCluster.Embedded;
using LshCluster.Testing;
using LshCluster.VectorData;
using PublicApiGenerator;

namespace LshCluster.Tests.Packages;

public sealed class PublicApiTests
{
    [Theory]
    [InlineData(typeof(Metric))]
    [InlineData(typeof(LshClient))]
    [InlineData(typeof(LshVectorStore))]
    [InlineData(typeof(EmbeddedLsh))]
    public void The_public_API_is_the_recorded_one(Type member)
    {
        string record = Path.Combine(Checkout.Root, "src", member.Assembly.GetName().Name!, "PublicApi.txt");
        string actual = ApiOf(member);
        if (Environment.GetEnvironmentVariable("LSH_RECORD_API") == "1")
        {
            File.WriteAllText(record, actual);
        }

        Assert.True(
            File.ReadAllText(record) == actual,
            $"The public API differs from {record}. "
                + "If that is meant, run this test with LSH_RECORD_API=1 and commit the file."
        );
    }

    // Recording a changed API cannot make this pass.
    [Fact]
    public void Every_released_member_is_still_there()
    {
        Type[] libraries = [typeof(Metric), typeof(LshClient), typeof(LshVectorStore)];
        var current = libraries.SelectMany(library => Members(ApiOf(library)));
        Assert.Empty(Members(Released("Client") + Released("VectorData")).Except(current));
    }

    // A compiled program names each type together with the assembly that held it then.
    [Theory]
    [InlineData("Client")]
    [InlineData("VectorData")]
    public void Every_released_type_is_found_through_the_assembly_that_it_was_released_in(string library)
    {
        var assembly = Assembly.Load($"LshCluster.{library}");
        string[] types = [.. Members(Released(library)).Select(member => member.Type).Distinct()];
        Assert.NotEmpty(types);
        Assert.All(types, type => Assert.NotNull(assembly.GetType(type)));
    }

    private static string Released(string library) =>
        File.ReadAllText(
            Path.Combine(Checkout.Root, "tests/LshCluster.Tests/Packages/released-0.1.0", $"{library}.txt")
        );

    private static string ApiOf(Type member)
    {
        var options = new ApiGeneratorOptions
        {
            IncludeAssemblyAttributes = false,
            TreatRecordsAsClasses = false,
            ExcludeAttributes = ["System.Runtime.CompilerServices.AsyncIteratorStateMachineAttribute"],
            AllowNamespacePrefixes = ["Microsoft.Extensions.DependencyInjection"],
        };
        return member.Assembly.GeneratePublicApi(options).ReplaceLineEndings("\n") + "\n";
    }

    // Each declaration of a listing, with the full name of the type that it belongs to.
    private static IEnumerable<(string Type, string Declaration)> Members(string api)
    {
        string space = "";
        string type = "";
        foreach (string line in api.Split('\n'))
        {
            if (line.StartsWith("namespace ", StringComparison.Ordinal))
            {
                space = line["namespace ".Length..];
            }
            else if (
                Regex.Match(line, @"^    public .*?(?:class|record|enum|struct|interface) (\w+)") is
                { Success: true } declared
            )
            {
                type = $"{space}.{declared.Groups[1].Value}";

                // A type may gain an interface, so each that it has is a declaration of its own.
                foreach (string part in line.Split([" : ", ", "], StringSplitOptions.None))
                {
                    yield return (type, part);
                }
            }
            else if (line.StartsWith("        ", StringComparison.Ordinal))
            {
                yield return (type, line);
            }
        }
    }
}
